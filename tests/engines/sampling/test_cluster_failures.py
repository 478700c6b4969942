"""A real scheduler and real workers on this machine, each in a process that a test can end."""

import json
import logging
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import aoicli
from aoicli import feedback
from aoicli.engines.sampling import cluster
from aoicli.engines.sampling.runner import run_chunks
from aoicli.errors import InputError, LimitError
from tests.engines.sampling.helpers import mesh, sure_job

pytest.importorskip("distributed")

PACKAGE = Path(aoicli.__file__).parent
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
CHUNKS = 40


class Processes:
    def __init__(self, folder):
        self.folder, self.started = folder, []
        # The scheduler needs no copy of the package.
        self.scheduler = self.start(
            "scheduler", ["--port", "0", "--scheduler-file", "found"], self.without_the_package()
        )

    def start(self, role, flags, path):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *LOCAL, *flags]
        environment = {**os.environ, "PYTHONPATH": str(path)}
        self.started.append(
            subprocess.Popen(command, cwd=self.folder, env=environment, stderr=subprocess.DEVNULL)
        )
        return self.started[-1]

    def add_worker(self, path=PACKAGE.parent):
        return self.start("worker", [self.address(), "--no-nanny", "--nthreads", "1"], path)

    def address(self):
        for _ in range(2400):
            try:
                return json.loads((self.folder / "found").read_text())["address"]
            except (FileNotFoundError, json.JSONDecodeError):
                time.sleep(0.05)
        pytest.fail("the scheduler did not start")

    def without_the_package(self):
        """A folder that hides the installed package."""
        folder = self.folder / "hiding"
        folder.mkdir(exist_ok=True)
        (folder / "aoicli.py").write_text("raise ModuleNotFoundError('No module named aoicli')")
        return folder

    def with_other_code(self):
        """A folder with a copy of the package that has the same version number."""
        copy = self.folder / "other" / "aoicli"
        shutil.copytree(PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__"))
        with open(copy / "engines/sampling/kernels/draws.py", "a") as file:
            file.write("CHANGED = True\n")
        return copy.parent

    def run(self, work=lambda index, size: [index], midway=lambda: None, chunks=CHUNKS):
        """Each chunk's index, in the order of merging."""

        def merge(total, tally):
            if tally == [5]:
                midway()
            return total + tally

        job = sure_job(mesh(), samples=chunks, scheduler=self.address())
        return run_chunks(job, work, merge, chunk_size=1, description="").answer


class OnAnnouncement(feedback.Listener):
    def __init__(self, action):
        self.announce = action


@pytest.fixture
def processes(tmp_path, monkeypatch, caplog):
    monkeypatch.delenv("AOI_DEBUG", raising=False)
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 120)  # A busy machine starts workers slowly.
    monkeypatch.setattr(cluster, "CHECK_SECONDS", 0.1)
    monkeypatch.setattr(logging.getLogger("distributed"), "handlers", [caplog.handler])
    running = Processes(tmp_path)
    yield running
    for process in running.started:
        process.kill()
        process.wait()
    assert [record.getMessage() for record in caplog.get_records("call")] == []


@pytest.fixture
def shorten_outages(monkeypatch):
    return lambda: monkeypatch.setattr(cluster, "OUTAGE_SECONDS", 2)


def test_losing_the_last_worker(processes, shorten_outages):
    worker = processes.add_worker()
    with pytest.raises(InputError, match="has had no running worker for 2 s"):
        processes.run(midway=lambda: (shorten_outages(), worker.kill()))


def test_a_worker_that_is_replaced_finishes_the_run(processes, monkeypatch):
    monkeypatch.setattr(cluster, "OUTAGE_SECONDS", 120)
    worker = processes.add_worker()
    with feedback.listening(OnAnnouncement(lambda message: processes.add_worker())):
        assert processes.run(midway=worker.kill) == list(range(CHUNKS))
    assert len(processes.started) == 3


@pytest.mark.parametrize("end", [signal.SIGKILL, signal.SIGTERM, signal.SIGSTOP], ids=repr)
def test_losing_the_scheduler(processes, shorten_outages, end):
    processes.add_worker()
    with pytest.raises(InputError, match=r"^lost the Dask scheduler at tcp://127.0.0.1:\d+$"):
        processes.run(midway=lambda: (shorten_outages(), processes.scheduler.send_signal(end)))


def test_a_worker_without_the_package_is_reported_and_survives(processes):
    worker = processes.add_worker(processes.without_the_package())
    with pytest.raises(InputError, match=r"worker cannot run aoicli .*No module named aoicli"):
        processes.run()
    assert worker.poll() is None


def test_a_worker_with_other_code_is_refused_even_if_it_joins_late(processes, monkeypatch):
    monkeypatch.setattr(cluster, "OUTAGE_SECONDS", 120)
    worker, other = processes.add_worker(), processes.with_other_code()
    with pytest.raises(InputError, match=f"it has aoicli {aoicli.__version__}"):
        processes.run(midway=lambda: (worker.kill(), processes.add_worker(other)))


@pytest.fixture
def no_second_try(monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")


def test_a_chunk_that_kills_its_workers(no_second_try, processes):
    processes.add_worker()
    with pytest.raises(LimitError, match="keep dying"):
        processes.run(lambda index, size: os._exit(1), chunks=1)


def test_an_error_in_a_chunk_is_not_blamed_on_the_scheduler(processes):
    processes.add_worker()
    with pytest.raises(FileNotFoundError):
        processes.run(lambda index, size: os.stat("missing"))
