import json
import re
import shutil
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from flows.cli.check import check
from har_core.errors import HarError
from har_core.naming.patterns import Pattern

RULES = """\
# Zoë's study
[[files]]
match = "phone/{subject}/{activity}_*"
units = "g"
device = "phone"

[[files]]
match = "old/**"
skip = true
"""


def har_check(*arguments):
    app = typer.Typer()
    app.command()(check)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


@pytest.mark.parametrize(
    "content",
    [
        RULES,
        RULES.upper(),
        RULES.replace("\n", "\r"),
        RULES.replace("\n", "\r\n").encode("utf-16"),
        RULES.encode("cp1252"),
        RULES.encode("utf-8-sig"),
    ],
    ids=["plain", "upper case", "cr", "utf-16", "code page", "mark"],
)
def test_rules_come_before_guesses_however_they_are_saved(content, save, record, swing, read, data, named):
    record("Phone/indoor/Walk_a_1.csv", swing() / 4), record("old/deep/x.csv"), record("ann/rowing.csv")
    save("har.toml", content)
    batch = read(data)
    assert named(batch, "subject", "activity", "device") == {("indoor", "walking", "phone"), ("ann", "rowing", None)}
    assert max(named(batch, "median_magnitude")) == pytest.approx(25, abs=2)
    assert [(entry.file, entry.reason) for entry in batch.skipped] == [
        ("data/old/deep/x.csv", "is left out by data/har.toml, line 8")
    ]
    assert not batch.warnings


def test_the_recipe_comes_first_then_the_first_rule_and_one_file_is_read_as_its_folder(save, record, read, data, named):
    path = record("x/y.csv", more=("label", "sitting"))
    save("har.toml", '[[files]]\nmatch = "{activity}/{subject}"\nios = true\n[[files]]\nmatch = "**"\nsubject = "z"\n')
    assert named(read(data), "subject", "activity") == named(read(path), "subject", "activity") == {("y", "x")}
    assert read(data).warnings[0].startswith('data/har.toml, line 5: the rule "**" matches no file')
    assert max(named(read(data), "mean_xyz"))[1] < 0
    assert {(who, xyz[1] > 0) for who, xyz in named(read(data, subject="Bob", ios=False), "subject", "mean_xyz")} == {
        ("bob", True)
    }
    assert named(read(Path(shutil.make_archive(data.parent / "packed", "zip", data))), "subject") == {"y"}


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        ('mach = "x"', 'unknown key "mach" .did you mean "match"'),
        ('units = "furlongs"', "units is 'furlongs'"),
        ("units = g", "not TOML"),
        ('skip = "yes"', "true or false"),
        ('columns = { w = "x" }', "columns"),
        ("[[files]]", "needs a pattern"),
        ("[[file]]", '"file" stands outside any rule'),
        ('[[files]]\nmatch = "{person}/*"', "has {person}, which is none of"),
        ('[[files]]\nmatch = "{subject/*"', "brace"),
        ('[[files]]\nmatch = "old\\data"', "write paths with /"),
        ('encoding = "a\\u0000"', "should name an encoding"),
    ],
)
def test_a_mistake_is_named_with_its_line(mistake, cause, save, record, read, data):
    record("walking.csv")
    content = f'[[files]]\nmatch = "a"\nunits = "g"\n\n[[files]]\nmatch = "**"\n{mistake}\n'
    save("har.toml", content)
    with pytest.raises(HarError, match=rf"^data/har\.toml, line {content.count(chr(10))}: .*{cause}"):
        read(data)


@pytest.mark.parametrize(
    ("pattern", "path", "fields"),
    [
        ("{activity}_*", "jump_rope_1.csv", {"activity": "jump"}),
        ("{activity}_#", "jump_rope_2024-03-04.csv", {"activity": "jump_rope"}),
        ("**/{subject}/*.csv", "a/b/Ann/x.csv", {"subject": "ann"}),
        ("**/{subject}.csv", "ann.csv", {"subject": "ann"}),
        ("{subject}/{activity}/*", "ann/row.zip/acc.csv", {"subject": "ann", "activity": "row"}),
        ("old/", "old/a/b.csv", {}),
        ("*.txt", "a.csv", None),
        ("*.csv", "a/b.csv", None),
        ("*a" * 30 + "b", "a" * 200, None),
    ],
)
def test_patterns(pattern, path, fields):
    assert Pattern(pattern).match(path.split("/")) == fields


def test_a_question_is_settled_by_its_own_line(save, record, read, data, named):
    for name in ("rowing_1", "rowing_2", "jump_rope_1", "jump_rope_2"):
        record(f"{name}.csv")
    [question] = read(data).questions
    assert "1, 2" in question.text
    assert "1" not in question.public
    for line, people in zip(
        re.findall(r'match = ".*?"(?: and \w+ = ".*?")?', question.remedy), ({"1", "2"}, {"unnamed"}), strict=True
    ):
        save("har.toml", "[[files]]\n" + line.replace(" and ", "\n"))
        batch = read(data)
        assert (named(batch, "subject"), named(batch, "activity"), batch.questions) == (
            people,
            {"rowing", "jump_rope"},
            (),
        )


def test_check_shows_minutes_and_saves_once_what_next_months_files_follow(record, swing, data):
    for name in ("rudern-Ilse-1", "rudern-Kofi-1", "boxen-Ilse-1", "boxen-Kofi-1"):
        record(f"{name}.csv", swing(750 if name == "boxen-Kofi-1" else 150))
    assert re.search(r"person +boxen +rudern\nilse +0\.1 +0\.1\nkofi +0\.5 +0\.1\n", har_check(data, "--save"))
    saved = (data / "har.toml").read_bytes()
    assert b'match = "{activity}-{subject}-*"\ntime_unit = "s"\nunits = "m/s^2"\n' in saved
    with pytest.raises(HarError, match="never writes over"):
        har_check(data, "--save")
    assert (data / "har.toml").read_bytes() == saved
    record("tanzen-indoor-7.csv")
    answer = json.loads(har_check(data, "--json"))
    assert (answer["people"], answer["activities"], answer["questions"]) == (
        ["ilse", "indoor", "kofi"],
        ["boxen", "rudern", "tanzen"],
        [],
    )
