"""A real Dask scheduler with two worker processes, which share the workspace."""

import subprocess
from contextlib import ExitStack

import pytest

from flows.processes.children import child, free_port
from har_core.simulation import write_wisdm

pytest.importorskip("prefect_dask", reason="the dask extra is not installed")

EVERYTHING = """
select (select md5(string_agg(s::text order by file, line)) from samples s) as samples,
       (select count(distinct subject) from samples) as people
"""


@pytest.fixture
def cluster(prefect, tmp_path):
    port = free_port()
    address, log = f"tcp://127.0.0.1:{port}", tmp_path / "dask.log"
    alone = "--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"
    with ExitStack() as stack:
        stack.enter_context(child("Dask", "dask", "scheduler", f"--port={port}", *alone, log=log)).wait_for(port)
        worker = "dask", "worker", address, "--nthreads=1", "--no-nanny", *alone
        yield address, [stack.enter_context(child("Dask", *worker, log=log)) for _ in range(2)]


def test_a_cluster_that_loses_a_worker_gives_what_one_machine_gives(cluster, har, har_in, eventually, tmp_path):
    address, workers = cluster
    for subject in range(1, 9):
        write_wisdm(tmp_path / "recordings" / f"{subject}.txt", [subject], 15)
    quick = "--set=training.epochs=1", "--set=training.min_steps=1"
    arguments = "compare", "demo", "svm", "--data", tmp_path / "recordings", "--folds=2", *quick, "--json"

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HAR_DASK_SCHEDULER", address)
        run = subprocess.Popen(har.command(*arguments), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    eventually(lambda: list(har.home.glob("stages/fold/.unfinished-*")) or run.poll() is not None, seconds=200)
    workers[0].process.kill()
    answer, progress = run.communicate(timeout=300)
    assert run.returncode == 0, progress
    assert f"8 × read on {address}" in progress
    assert f"4 × fold on {address}" in progress

    alone = har_in(tmp_path / "alone")
    assert answer == alone(*arguments).stdout
    assert har.json("sql", EVERYTHING) == alone.json("sql", EVERYTHING)
    assert har.json("sql", EVERYTHING)[0]["people"] == 8
    [there], [here] = (each.home.glob("stages/windows/*/windows.parquet") for each in (har, alone))
    assert there.read_bytes() == here.read_bytes()
