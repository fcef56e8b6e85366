import pytest

from har_core.workspace import Workspace


def test_a_stage_is_built_once_for_the_same_inputs(tmp_path):
    workspace, built = Workspace(tmp_path), []
    folders = [workspace.stage("x", inputs, built.append) for inputs in ({"a": 1, "b": 2}, {"b": 2, "a": 1}, {"a": 2})]
    assert len(built) == 2
    assert folders[0] == folders[1] != folders[2]


def test_a_stage_that_fails_leaves_nothing(tmp_path):
    def fill(folder):
        (folder / "half").write_text("x")
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Workspace(tmp_path).stage("x", 1, fill)
    assert not list((tmp_path / "stages" / "x").iterdir())


def test_of_two_runs_that_build_one_stage_the_first_to_finish_wins(tmp_path):
    workspace = Workspace(tmp_path)

    def slow(folder):
        (folder / "by").write_text("slow")
        workspace.stage("x", 1, lambda other: (other / "by").write_text("fast"))

    assert (workspace.stage("x", 1, slow) / "by").read_text() == "fast"
