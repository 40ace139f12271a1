"""The same jobs in this process, in local workers and on a real Dask cluster."""

import shutil
import subprocess
import sys
import threading
from pathlib import Path

import dask
import pytest
from distributed import Client, LocalCluster
from PIL import Image

from regreport.data.readers import load_table
from regreport.passes.run_context import RunContext
from regreport.runs.executor import Lost
from regreport.runs.job import Job, run_job
from regreport.runs.local import LocalExecutor
from regreport.runs.shipping import packed
from regreport.spec.loader import load_spec
from tests.runs.support import contents, grouped, results, run, write_spec
from tests.support import command, sound_table


@pytest.fixture
def scheduler():
    """On loopback, with no workers."""
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        yield cluster.scheduler_address


@pytest.fixture
def workers(scheduler, tmp_path_factory):
    options = ["--no-nanny", "--no-dashboard", "--nthreads", "2", "--host", "127.0.0.1"]
    started = {
        name: subprocess.Popen(
            [sys.executable, "-m", "distributed.cli.dask_worker", scheduler, "--name", name, *options],
            cwd=tmp_path_factory.mktemp("worker"),
            stderr=subprocess.DEVNULL,
        )
        for name in ("victim", "survivor")
    }
    yield started
    for worker in started.values():
        worker.kill()
        worker.wait()


def test_a_cluster_that_loses_a_worker_writes_what_this_machine_does(scheduler, workers, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    write_spec(table=grouped(*"abcd"), by="site", history="runs")
    run("study.yaml")
    shutil.copytree("runs", "runs-at-first")

    def written(out, *options):
        shutil.rmtree("runs")
        shutil.copytree("runs-at-first", "runs")
        done = command("run", "study.yaml", "--out", out, *options)
        assert (done.code, done.err) == (0, "")
        return contents(out), sorted(contents("runs").values())

    with Client(scheduler, set_as_default=False) as client:
        client.wait_for_workers(2, 120)
        names = {each["name"]: address for address, each in client.scheduler_info()["workers"].items()}
        is_over = threading.Event()

        def kill_when_busy():
            while not is_over.wait(0.02):
                if client.processing().get(names["victim"]):
                    return workers["victim"].kill()
            return None

        (killer := threading.Thread(target=kill_when_busy)).start()
        try:
            on_cluster = written("cluster", "--scheduler", scheduler)
        finally:
            is_over.set()
            killer.join()
    assert workers["victim"].poll() not in (None, 0)
    assert on_cluster == written("here", "--jobs", "1") == written("workers", "--jobs", "2")


def test_an_adaptive_cluster_starts_a_worker_for_the_run():
    write_spec(table=sound_table())
    with LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address=None, processes=False, protocol="tcp"
    ) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="100ms")
        done = command("run", "study.yaml", "--scheduler", cluster.scheduler_address, "--out", "out")
    assert (done.code, done.err) == (0, "")
    assert results()["fit"]["n"] == 60


def test_a_cluster_without_workers_or_a_scheduler_is_one_message():
    write_spec(table=sound_table())
    with dask.config.set({"distributed.comm.timeouts.connect": "1s"}):
        with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
            address = cluster.scheduler_address
            idle = command("run", "study.yaml", "--scheduler", address)
        gone = command("run", "study.yaml", "--scheduler", address)
    assert (idle.code, "no workers" in idle.err) == (2, True)
    assert (gone.code, "No Dask scheduler" in gone.err) == (2, True)


def test_a_job_carries_every_file_that_its_spec_names():
    report = {"logo": "logo.png", "notes": {"summary": "notes/a.md"}, "templates": "own", "detail": "summary"}
    write_spec("home/study.yaml", sound_table(), predict="new-*.csv", report=report)
    for name, text in {
        "notes/a.md": "My own words. ![A picture](../picture.png)",
        "own/styles/custom.css": "p { color: teal; }",
        "new-2025-01-01.csv": "x1,x2,x3\n5,5,5\n",
    }.items():
        Path("home", name).parent.mkdir(parents=True, exist_ok=True)
        Path("home", name).write_text(text)
    for name in ("logo.png", "picture.png"):
        Image.new("RGB", (8, 8)).save(f"home/{name}")
    loaded = load_spec("home/study.yaml")
    parts = loaded, load_table(loaded), RunContext("2025-01-01T00:00:00+00:00")
    at_home, parcel = run_job(Job(*parts)), packed(loaded)
    shutil.rmtree("home")
    assert run_job(Job(*parts, parcel=parcel)).files == at_home.files
    assert b"teal" in at_home.files["report.html"]


def test_a_dying_worker_costs_only_its_own_item():
    codes = ["6 * 7", "__import__('os')._exit(9)", "__import__('os').environ['OPENBLAS_NUM_THREADS']"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OPENBLAS_NUM_THREADS", "8")
        answers = dict(LocalExecutor(2).map(eval, codes))
    assert [answers[code] for code in codes] == [42, Lost("Its worker stopped with exit code 9."), "1"]


def test_items_are_taken_only_as_workers_come_free():
    taken = []
    answers = LocalExecutor(2).map(abs, (taken.append(i) or i for i in range(100)))
    next(answers)
    answers.close()
    assert len(taken) == 3


def test_workers_end_with_a_killed_parent():
    script = """if True:
        import os
        from regreport.runs.local import LocalExecutor
        for _, pid in LocalExecutor(1).map(eval, ["__import__('os').getpid()"] * 2):
            os.kill(os.getpid(), 9)
    """
    # The pipe closes only when every process that holds it has ended.
    done = subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE, timeout=60)
    assert abs(done.returncode) == 9
