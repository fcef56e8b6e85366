"""One bad file is set aside, and a workspace holds no more than it needs."""

import pytest
from typer.testing import CliRunner

from flows.cli.main import app
from har_core.errors import HarError
from har_core.windows import cutting
from tests.flows.nightly import nightly, validating  # noqa: F401

# ruff: noqa: F811


def add_bad_files(nightly):
    nightly.add("person0", 0, labels=["walking"], called={"walking": "wlaking"}, file="typo.csv", seconds=3)
    nightly.add("person1", 1, labels=["walking"], file="slow.csv", rate_hz=5)
    rows = (f"{n / 20},{n % 7},9.8,0.{n % 3}\n" for n in range(100))
    (nightly.folder / "person2" / "2024-03-01.csv").write_text("time,x,y,z\n" + "".join(rows))


def test_bad_files_are_set_aside_with_their_reasons_and_make_no_version(validating):
    validating.join(range(6))
    add_bad_files(validating)
    outcome = validating.run()
    reasons = {remark.file.rpartition("/")[2]: remark.reason for remark in outcome.set_aside}
    assert outcome.released
    assert reasons.keys() == {"typo.csv", "slow.csv", "2024-03-01.csv"}
    assert '"wlaking" may be a mistake: expected at least 5 windows of an activity, saw 3' in reasons["typo.csv"]
    assert "rate under 8 Hz" in reasons["slow.csv"]
    assert "no label" in reasons["2024-03-01.csv"]
    assert "slow.csv" in validating.pages["m-data-quality"]
    assert "wlaking" not in validating.public_text()
    (validating.folder / "person1" / "slow.csv").unlink()
    assert not validating.run().trained


@pytest.mark.parametrize(("limit", "fails"), [(0, True), (0.04, True), (0.06, False)])
def test_more_than_the_limit_fails_the_run(limit, fails, validating):
    """13 of 253 s are unfit, which are 2% of the samples."""
    validating.join(range(6))
    add_bad_files(validating)
    if fails:
        with pytest.raises(HarError, match=r"slow.csv: expected .* rate under 8 Hz"):
            validating.run(f"validation.max_set_aside_share={limit}")
    else:
        assert validating.run(f"validation.max_set_aside_share={limit}").released


def test_a_label_that_phones_have_or_the_recipe_asks_for_is_never_set_aside_for_being_rare(validating):
    validating.join(range(6))
    validating.run()
    validating.join(range(1, 6), labels=["sitting", "walking", "upstairs"])
    for settings, name in (([], "m"), (["data.labels=sitting,walking,downstairs"], "asks")):
        with pytest.raises(HarError, match=r'"downstairs" .* at least 2 people'):
            validating.run(*settings, name=name)
    assert "downstairs" in validating.run(name="new").set_aside[0].reason


@pytest.mark.parametrize("label", ["uncertain", "Bad_Clock"])
def test_a_label_that_is_also_an_answer_needs_another_name(label, validating):
    validating.join(range(4), called={"walking": label})
    with pytest.raises(HarError, match=r"also one of an app's answers, saw 40; .* data.merge"):
        validating.run()
    assert validating.run(f"data.merge.{label}=unsure").released


def test_a_night_cuts_only_what_is_new_and_gets_the_same_windows(nightly, monkeypatch):
    nightly.join(range(5))
    nightly.run("data.background.sitting=[]")
    nightly.join([5])
    nightly.leave([0])
    cut, real = [], cutting.pieces_of
    monkeypatch.setattr(cutting, "pieces_of", lambda bout, *rest: cut.append(bout.subject) or real(bout, *rest))
    nightly.run("data.background.sitting=[]")
    assert cut == ["person5"] * 4

    def stored():
        return [path.read_bytes() for path in sorted(nightly.home.glob("stages/windows/**/*.parquet"))]

    taken_over, nightly.home = stored(), nightly.home.with_name("fresh")
    nightly.run("data.background.sitting=[]")
    assert len(taken_over) == 2
    assert stored() == taken_over


def test_the_workspace_keeps_the_last_run_and_the_last_release_and_no_more(nightly):
    nightly.join(range(5))
    for seconds in (11, 12, 13):
        nightly.add("person0", 0, seconds=seconds)
        released = nightly.run()
    nightly.dull = 0.4
    held = nightly.run("training.seed=1")
    counts = {folder.name: len(list(folder.iterdir())) for folder in (nightly.home / "stages").iterdir()}
    assert counts.items() >= {"samples": 5, "windows": 1, "network": 1, "scores": 1}.items()
    assert set(map(str, nightly.home.glob("stages/version/*"))) == {released.files, held.files}


@pytest.mark.parametrize("night_between", [False, True])
def test_after_cleaning_a_withdrawn_name_is_nowhere(night_between, validating):
    validating.join(range(5))
    validating.add("annika", 5)
    validating.add("annika", 5, labels=["walking"], file="slow.csv", rate_hz=5)
    validating.run()
    (validating.home / "logs").mkdir()
    (validating.home / "logs" / "runner.log").write_text("read annika/all.csv")
    validating.leave([5])
    if night_between:
        validating.run()
    assert CliRunner().invoke(app, ["clean", "--home", str(validating.home)]).exit_code == 0
    files = [path for path in validating.home.rglob("*") if path.is_file()]
    assert [path for path in files if b"annika" in path.read_bytes() or "annika" in str(path)] == []
    assert bool(list(validating.home.glob("stages/windows/*"))) == night_between
