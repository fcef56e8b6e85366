import gzip
import io
import lzma
import os
import pickle
import shutil
import tarfile
import zipfile
from pathlib import Path

import pytest

from har_core import lake
from har_core.errors import HarError
from har_core.lake import index, unpacking
from har_core.lake.views import connect
from har_core.recipes.reading import ReadOptions
from har_core.sources import LAYOUTS
from har_core.workspace import Workspace


def wisdm(subject):
    return "".join(f"{subject},Walking,{(n + 1) * 50_000_000},{n / 10},9.5,1;\n" for n in range(30)).encode()


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def tarred(members, compression=""):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode=f"w:{compression}") as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            if isinstance(content, str):
                entry.type, entry.linkname, content = tarfile.SYMTYPE, content, b""
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return packed.getvalue()


def subjects(batch):
    return sorted(stream.subject for part in batch.parts for stream in part.streams())


@pytest.mark.parametrize(
    "packed",
    [
        zipped({"set/raw.txt": wisdm(1)}),
        zipped({"inner.zip": zipped({"raw.txt": wisdm(1)}), "__MACOSX/._raw.txt": b"\0\5"}),
        tarred({"./set/raw.txt": wisdm(1)}),
        tarred({"raw.txt": wisdm(1)}, "gz"),
        tarred({"raw.txt": wisdm(1)}, "bz2"),
        gzip.compress(wisdm(1)),
        lzma.compress(wisdm(1)),
    ],
    ids=["zip", "nested zip", "tar", "tar.gz", "tar.bz2", "gz", "xz"],
)
def test_an_archive_of_any_name_gives_what_its_file_gives(packed, save, read):
    assert [part.digest for part in read(save("download", packed)).parts] == [
        read(save("raw.txt", wisdm(1))).parts[0].digest
    ]


def test_no_member_lands_outside_the_workspace(save, read, tmp_path, workspace):
    members = {"../../../up.txt": wisdm(2), str(tmp_path / "absolute.txt"): wisdm(1), "link": str(tmp_path)}
    path = save("set.tar", tarred(members))
    batch = read(path)
    assert (subjects(batch), len(batch.skipped)) == (["1"], 2)
    assert [f for f in tmp_path.rglob("*") if not f.is_dir() and not f.is_relative_to(workspace.root)] == [path]


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"a.txt": content})])
def test_an_archive_that_unpacks_to_too_much_leaves_nothing(pack, save, read, workspace, monkeypatch):
    monkeypatch.setattr(unpacking, "FREE_BYTES", 1 << 20)
    with pytest.raises(HarError, match="unpacks to more than its limit"):
        read(save("large", pack(b"0" * (4 << 20))))
    assert not list(workspace.stages.glob("*/*"))


def test_archives_nest_only_so_deep(save, read):
    packed = wisdm(1)
    for _ in range(7):
        packed = zipped({"inner.zip": packed})
    with pytest.raises(HarError, match="deeper than the limit"):
        read(save("deep.zip", packed))


BAD = {
    "empty.txt": (b"", "is empty", False),
    "photo.jpg": (bytes(range(256)) * 4, "is a binary file", False),
    "README.md": (b"Thirty people walked.\n", "holds no table", False),
    "notes.docx": (zipped({"[Content_Types].xml": b""}), "is a document", False),
    "header.csv": (b"time,ax,ay,az\n", "no record", True),
    "zeros.txt": (b"1,Walking,0,0,0,0.0;\n", "no usable record.*zero_sample", True),
    "cut.zip": (zipped({"raw.txt": wisdm(2)})[:-30], "damaged or cut short", True),
    "cut.gz": (gzip.compress(wisdm(2))[:-30], "damaged or cut short", True),
    "cut.xlsx": (zipped({"[Content_Types].xml": b"", "xl/workbook.xml": b"<"}), "damaged", True),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_file_is_an_error_alone_and_skipped_among_others(name, save, read, data, workspace):
    content, cause, unreadable = BAD[name]
    with pytest.raises(HarError, match=f"^{name}: .*{cause}"):
        read(save(name, content))
    assert not list(workspace.stages.glob("samples/*"))
    save("good.txt", wisdm(1))
    batch = read(data)
    assert subjects(batch) == ["1"]
    assert [(entry.file, entry.unreadable) for entry in batch.skipped] == [(f"data/{name}", unreadable)]


def test_a_missing_path_and_an_empty_folder_are_errors(read, data):
    with pytest.raises(HarError, match="does not exist"):
        read(data / "typo")
    with pytest.raises(HarError, match="no file"):
        read(data)


def test_the_same_content_counts_once_in_an_order_that_paths_do_not_change(save, read, data):
    one, two = save("a/raw.txt", wisdm(1)), save("b/raw.txt", wisdm(2))
    before = read(two, one)
    assert sorted(part.name for part in before.parts) == ["a/raw.txt", "b/raw.txt"]
    save("0.txt", wisdm(2).replace(b"\n", b"\r\n"))
    save("copy.zip", zipped({"raw.txt": wisdm(1)}))
    (data / "loop").symlink_to(data)
    assert [part.digest for part in read(data, one, one).parts] == [part.digest for part in before.parts]


def test_a_new_file_costs_only_its_own_reading_and_hashing(save, read, data, monkeypatch):
    for path in (save("1.txt", wisdm(1)), save("2.zip", zipped({"2.txt": wisdm(2)}))):
        os.utime(path, (1, 1))
    read(data)
    touched, layout, sha256_of = [], LAYOUTS["wisdm-v1"], index.sha256_of
    spy = layout._replace(read=lambda source, *rest: touched.append(source.name) or layout.read(source, *rest))
    monkeypatch.setitem(LAYOUTS, "wisdm-v1", spy)
    monkeypatch.setattr(index, "sha256_of", lambda path: touched.append(path.name) or sha256_of(path))
    save("3.txt", wisdm(3))
    assert subjects(read(data)) == ["1", "2", "3"]
    assert touched == ["3.txt", "data/3.txt"]


def test_a_change_is_noticed_although_size_and_time_stay(save, read):
    os.utime(path := save("raw.txt", wisdm(1)), (1, 1))
    read(path)
    os.utime(save("raw.txt", wisdm(2)), (1, 1))
    assert subjects(read(path)) == ["2"]


@pytest.mark.parametrize("change", [lambda path: path.write_bytes(wisdm(1) + wisdm(2)), os.remove])
def test_a_file_that_changes_while_it_is_read_is_left_for_the_next_run(change, save, workspace):
    path = save("raw.txt", wisdm(1))
    [source] = lake.discover([path], ReadOptions(), workspace).sources
    change(path)
    assert "left for the next run" in lake.ingest(source, workspace).reason
    assert not list(workspace.stages.glob("*/*"))


def test_only_files_that_still_exist_unchanged_are_current(save, read, data, workspace):
    kept, changed, deleted = (save(f"{n}.txt", wisdm(n)) for n in (1, 2, 3))
    save("4.zip", zipped({"4.txt": wisdm(4)}))
    batch = read(data)
    lake.remember([data], batch, workspace)
    assert lake.current(workspace) == set(workspace.stages.glob("*/*"))
    kept.touch()
    changed.write_bytes(wisdm(5))
    deleted.unlink()
    gone = {part.folder for part in batch.parts if part.name in ("data/2.txt", "data/3.txt")}
    assert lake.current(workspace) == set(workspace.stages.glob("*/*")) - gone


def test_a_workspace_inside_the_data_is_not_read(save, data):
    save("raw.txt", wisdm(1))
    inside = Workspace(data / "state")
    for _ in range(2):
        assert lake.read([data], ReadOptions(), inside).skipped == []


def test_sources_and_parts_can_travel_to_workers(save, workspace):
    [source] = lake.discover([save("raw.txt", wisdm(1))], ReadOptions(), workspace).sources
    assert len(pickle.dumps((source, lake.ingest(source, workspace)))) < 3000


def test_a_later_run_opens_no_unchanged_file_and_parses_no_renamed_one(save, record, read, data, named, monkeypatch):
    record("ann/rowing.csv"), record("ann/rec1.csv"), save("ann/labels.csv", "file,start,end,label\nrec1,0,3,sit")
    save("notes.txt", "Hello"), save("bad.csv", "time,x,y,z\n"), save("2.zip", zipped({"2.txt": wisdm(2)}))
    for path in data.rglob("*"):
        os.utime(path, (1, 1))
    before, opened, path_open = read(data), [], Path.open
    monkeypatch.setattr(Path, "open", lambda path, *how, **more: opened.append(path) or path_open(path, *how, **more))
    again = read(data)
    assert ([path.name for path in opened], again.parts, again.skipped) == (
        ["index.json"],
        before.parts,
        before.skipped,
    )
    monkeypatch.setattr(lake, "ingest", None)
    (data / "ann").rename(data / "bob")
    (data / "bob/rowing.csv").rename(data / "bob/boxing.csv")
    assert named(read(data), "subject", "activity") == {
        ("2", "walking"),
        ("bob", "boxing"),
        ("bob", "sitting"),
        ("bob", None),
    }


def test_the_run_says_which_unchanged_files_are_read_differently(record, read, data, workspace):
    record("walking_ilse.csv"), record("rowing_ilse.csv")
    assert lake.remember([data], read(data), workspace) == []
    record("boxing_ilse.csv")
    assert lake.remember([data], read(data), workspace) == []
    assert lake.remember([data], read(data, labels={"rowing": "paddling"}), workspace) == [
        'data/rowing_ilse.csv: the activity is now "paddling", not "rowing"'
    ]


def test_a_withdrawn_person_leaves_the_views_and_then_every_page(record, read, data, workspace):
    record("ann/rowing.csv"), record("log.csv", more=("subject", "zork")), record("bob/rowing.csv")
    lake.remember([data], read(data), workspace)
    (data / "log.csv").unlink(), (data / "bob/rowing.csv").unlink()
    assert connect(workspace).sql("select subject, count(*) from samples group by 1").fetchall() == [("ann", 150)]
    lake.forget(workspace)
    pages = b"".join(path.read_bytes() for path in (workspace.root / "index.json", *workspace.root.glob("paths/*")))
    assert [name in pages for name in (b"/ann/", b"/bob/", b"zork")] == [True, False, False]


def test_a_damaged_index_or_a_cleaned_stage_only_costs_time(save, read, data, workspace):
    save("1.zip", zipped({"1.txt": wisdm(1)}))
    before = read(data).parts
    shutil.rmtree(workspace.stages)
    assert read(data).parts == before
    (workspace.root / "index.json").write_bytes(b"{")
    assert [part.signal(part.streams()[0]).xyz.shape for part in read(data).parts] == [(30, 3)]


def test_digests_are_those_that_stored_versions_were_made_from(save, read, data):
    rows = "".join(f"{n / 25},{n % 7},9.5,{n % 3}\n" for n in range(50))
    save("Ann/walk_phone_1.csv", "time,ax,ay,az\n" + rows), save("raw.txt", wisdm(1))
    assert [part.digest for part in read(data).parts] == [
        "6220740b9b988aff98a702d649da5eab",
        "88670142d14b51f8d4a3a537936eba10",
    ]
