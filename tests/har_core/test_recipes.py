import pytest

from har_core.errors import HarError
from har_core.recipes import BUILT_IN, load_recipe, recipe_text


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_printed_recipe_can_be_copied_and_used(name, tmp_path):
    (tmp_path / "copy.toml").write_text(recipe_text(name), encoding="utf-8")
    assert load_recipe(str(tmp_path / "copy.toml")) == load_recipe(name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_recipe_reads_the_same_however_an_editor_saved_it(encoding, newline, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('placement = "Gürtel"\n[training]\nepochs = 3\n', encoding=encoding, newline=newline)
    recipe = load_recipe(str(path))
    assert (recipe.placement, recipe.training.epochs) == ("Gürtel", 3)


def test_settings_take_toml_values_and_what_a_shell_leaves_of_them():
    settings = [
        "training.epochs=3",
        "split.by=time",
        'data.labels=["Walking"]',
        "data.merge.a.b=c",
        "placement=7",
    ]
    recipe = load_recipe("wisdm", [*settings, "windows.sensors=[body_acc,total_acc]", "export.variants=int8"])
    assert (recipe.training.epochs, recipe.split.by, recipe.placement) == (3, "time", "7")
    assert (recipe.data.labels, recipe.data.merge) == (("walking",), {"a.b": "c"})
    assert (recipe.windows.sensors, recipe.export.variants) == (("body_accel", "accel"), ("int8",))


@pytest.mark.parametrize(
    ("name", "setting", "message"),
    [
        ("wisdn", "placement=x", 'did you mean "wisdm"'),
        ("wisdm", "training.epoch=3", 'unknown key "training.epoch" .did you mean "training.epochs"'),
        ("wisdm", "epochs=3", 'did you mean "training.epochs"'),
        ("wisdm", "training.epochs=0", "training.epochs is 0, but .* greater than 0"),
        ("wisdm", "windows.rate_hz=nan", "windows.rate_hz is nan"),
        ("wisdm", "training.epochs", "is not KEY=VALUE"),
        ("wisdm", "placement.x=1", "is a value, not a table"),
        ("wisdm", "windows.sensors=gyro", 'needs "accel"'),
    ],
)
def test_a_mistake_is_named_with_its_remedy(name, setting, message):
    with pytest.raises(HarError, match=message):
        load_recipe(name, [setting])


@pytest.mark.parametrize(
    ("content", "message"), [(b"", "is empty"), (b"a = 1\nb =\n", "line 2"), (b"\x89\0\xff", "not TOML")]
)
def test_a_file_that_is_no_recipe_is_refused(content, message, tmp_path):
    (tmp_path / "bad.toml").write_bytes(content)
    with pytest.raises(HarError, match=message):
        load_recipe(str(tmp_path / "bad.toml"))


def test_a_recipe_in_another_scripts_code_page_is_refused_rather_than_misread(tmp_path):
    (tmp_path / "mine.toml").write_bytes('[data]\nlabels = ["ходьба"]\n'.encode("cp1251"))
    with pytest.raises(HarError, match="line 2, is in an unknown encoding; save it as UTF-8"):
        load_recipe(str(tmp_path / "mine.toml"))
