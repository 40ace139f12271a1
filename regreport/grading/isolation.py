"""Marks submissions in other processes, so that none can stop the batch or hold it up."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import SimpleQueue
from typing import IO, Any, cast

from regreport.data.table import Table
from regreport.errors import RegreportError, SpecError
from regreport.grading.brief import Brief
from regreport.grading.intake.entry import Entry
from regreport.grading.marks import Marked
from regreport.progress import stage
from regreport.resources import limit
from regreport.tuning import ONE_BLAS_THREAD

# A process takes as long to start as this many submissions take to mark.
_WORTH_A_PROCESS = 10
_MOST_PROCESSES = 8
# The limit is on processor time, so that a busy machine changes no mark. The clock only catches a stall.
_STALLED_AFTER = 10
# The exit codes of a worker that has stopped itself.
OUT_OF_TIME, OUT_OF_MEMORY = 75, 76


@dataclass(frozen=True)
class Limits:
    seconds: float
    memory: int
    # Only Linux enforces both limits. Elsewhere a thread of the worker watches them.
    is_enforced_by_system: bool = sys.platform == "linux"

    @classmethod
    def usual(cls) -> "Limits":
        return cls(limit("submission_seconds"), limit("submission_memory"))


@dataclass(frozen=True)
class WorkerSetup:
    """What a worker is told when it starts."""

    brief: Brief
    table: Table
    limits: Limits
    with_plots: bool


@dataclass(frozen=True)
class MarkingJob:
    entry: Entry
    table: Table | None = None  # the student's own


def mark_all(setting: WorkerSetup, jobs: Sequence[MarkingJob]) -> list[Marked]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    workers = [
        _MarkingProcess(setting)
        for _ in range(min(1 + len(jobs) // _WORTH_A_PROCESS, cores, _MOST_PROCESSES))
    ]
    idle: SimpleQueue[_MarkingProcess] = SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def mark(job: MarkingJob) -> Marked:
        if job.entry.error:
            return Marked.unmarked(setting.brief.assignment.rubric, job.entry.error)
        worker = idle.get()
        try:
            return worker.mark(job)
        finally:
            idle.put(worker)

    pool, results = ThreadPoolExecutor(len(workers)), []
    try:
        for number, future in enumerate([pool.submit(mark, job) for job in jobs], 1):
            with stage(f"submission {number} of {len(jobs)}"):
                results.append(future.result())
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.stop()
    return results


class _MarkingProcess:
    """One process, which is replaced whenever a submission brings it down."""

    def __init__(self, setting: WorkerSetup) -> None:
        self._setting = setting
        self._process: subprocess.Popen[bytes] | None = None

    def mark(self, job: MarkingJob) -> Marked:
        process = self._process or self._start()
        limits, rubric = self._setting.limits, self._setting.brief.assignment.rubric
        allowed = limits.seconds * _STALLED_AFTER
        clock, start = threading.Timer(allowed, process.kill), time.monotonic()
        clock.start()
        try:
            marked = _ask(process, job)
        finally:
            clock.cancel()
        if isinstance(marked, Marked):
            return marked
        if marked is None:
            with suppress(subprocess.TimeoutExpired):
                process.wait(1)  # for its own exit code
        self.stop()
        timer_signal = getattr(signal, "SIGPROF", None)
        is_late = process.returncode == OUT_OF_TIME or -process.returncode == timer_signal
        if marked == "memory" or process.returncode == OUT_OF_MEMORY:
            cause = f"The model needs more than the limit of {limits.memory / 1e9:g} GB of memory."
        elif is_late or time.monotonic() - start >= 0.99 * allowed:
            cause = f"The model takes longer than the limit of {limits.seconds:g} s of computing."
        else:
            return Marked.unmarked(rubric, review="failed")
        return Marked.unmarked(
            rubric, str(SpecError(cause, "Use fewer terms and transforms.", job.entry.source))
        )

    def _start(self) -> "subprocess.Popen[bytes]":
        paths = [str(Path(__file__).parents[2]), *filter(os.path.isabs, sys.path)]
        # Arrow's own allocator reserves address space that would count against the limit.
        settings = {"PYTHONPATH": os.pathsep.join(paths), "ARROW_DEFAULT_MEMORY_POOL": "system"}
        # -P keeps the current folder, which may hold students' files, off the path of imports.
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", "-m", "regreport.grading.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | settings | ONE_BLAS_THREAD,
        )
        if _ask(process, self._setting) != "ready":
            self.stop()
            raise RegreportError("The process that marks submissions did not start.", "Reinstall regreport.")
        return process

    def stop(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            process.wait()
            for pipe in (process.stdin, process.stdout):
                with suppress(OSError):
                    cast(IO[bytes], pipe).close()


def _ask(process: "subprocess.Popen[bytes]", question: object) -> Any:
    """Return the reply, or None if the process has ended."""
    questions, replies = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)
    try:
        pickle.dump(question, questions)
        questions.flush()
        return pickle.load(replies)
    except (OSError, EOFError, ValueError, pickle.UnpicklingError):
        return None
