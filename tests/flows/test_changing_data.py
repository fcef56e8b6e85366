"""Recordings that arrive, turn out to be unfit, or are withdrawn."""

import re
import shutil

from flows.processes.children import free_port
from har_core.simulation import write_wisdm


def people(har):
    return {row["subject"] for row in har.json("sql", "select distinct subject from samples")}


def test_a_withdrawn_person_leaves_the_views_and_then_the_disk(har, prefect, tmp_path):
    folder = tmp_path / "recordings"
    for subject in (1, 2):
        write_wisdm(folder / f"{subject}.txt", [subject], 11)
        done = har("ingest", folder)
    assert "1 of 2 file(s) new" in done.stderr
    assert people(har) == {"1", "2"}

    (folder / "2.txt").unlink()
    assert people(har) == {"1"}
    assert har.json("clean", "--dry-run")["removed"] == {"samples": 1}
    assert har.json("clean")["removed"] == {"samples": 1}
    assert len(list(har.home.glob("stages/samples/*"))) == 1
    assert people(har) == {"1"}


def test_cleaning_keeps_what_a_run_needs_and_never_touches_the_registry(after_demo):
    har = after_demo
    registry = {path: path.stat().st_mtime_ns for path in (har.home / "registry").rglob("*")}
    assert har.json("clean")["removed"] == {}
    assert har.json("sql", "select count(*) > 0 as any_row, min(model) as model from windows") == [
        {"any_row": True, "model": "demo"}
    ]
    shutil.rmtree(har.home / "paths")
    assert set(har.json("clean")["removed"]) >= {"samples", "windows", "network", "version"}
    assert registry == {path: path.stat().st_mtime_ns for path in (har.home / "registry").rglob("*")}
    assert har.json("sql", "select model, version, aliases from versions") == [
        {"model": "demo", "version": 1, "aliases": ["latest"]}
    ]


def test_unfit_data_fails_the_run_once_with_its_reason(after_demo, prefect, webhook, tmp_path):
    data = write_wisdm(tmp_path / "damaged.txt", range(1, 5), 31)
    data.write_text(data.read_text() + "4,Walking,17,1,;\n" * 20_000)
    done = after_demo("run", "demo", "--data", data, code=1)
    assert "Version 1 is released and learned from 1 file(s) now changed or gone" in done.stderr
    reason = "damaged.txt: expected at most 30.0% of the records to be rejected, saw 57.7%"
    assert reason in done.stderr.splitlines()[-1]
    assert "Trying again" not in done.stderr
    stale, message = webhook.messages
    assert (stale["event"], stale["version"]) == ("har.model.stale", 1)
    state = prefect.get(f"flow_runs/{message['run']}").json()["state"]
    assert (message["event"], state["type"]) == ("har.model.failed", "FAILED")
    assert reason in state["message"]
    assert reason in message["text"]


def test_a_majority_with_swapped_labels_is_held_and_a_slow_file_is_set_aside(after_demo, prefect, tmp_path):
    folder = tmp_path / "newcomers"
    text = write_wisdm(folder / "swapped.txt", range(21, 51), 45).read_text()
    text = text.replace("Upstairs", "?").replace("Downstairs", "Upstairs").replace("?", "Downstairs")
    (folder / "swapped.txt").write_text(text)
    (folder / "slow.txt").write_text("".join(f"60,Walking,{n * 2 * 10**8},{n % 5},9.8,0.1;\n" for n in range(1, 300)))
    briefly = "--set=training.epochs=1", "--set=export.variants=[]", "--set=gate.min_macro_f1=0"
    done = after_demo("run", "demo", "--data", after_demo.recordings, "--data", folder, *briefly)
    assert re.search(r"Set aside newcomers/slow.txt: expected .* rate under 8 Hz", done.stdout)
    assert re.search(r"demo@2 is held; phones get version 1. .* on its own test people", done.stdout)
    assert "Look at   newcomers/swapped.txt: downstairs by 21 looks like upstairs to version 1" in done.stdout


def test_a_failed_download_names_the_way_out(har, prefect):
    done = har("run", "wisdm", code=1, env={"HAR_MIRROR": f"http://127.0.0.1:{free_port()}"})
    assert "--data" in done.stderr.splitlines()[-1]
    assert not list(har.home.glob("downloads/*"))
