"""The process that marks submissions, one after another, each under the limits."""

import math
import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from regreport.grading.isolation import OUT_OF_MEMORY, OUT_OF_TIME, MarkingJob, WorkerSetup
from regreport.grading.marking import mark
from regreport.grading.task import Task

_WATCH_SECONDS = 0.02


def main() -> None:
    questions, replies = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout = sys.stderr
    # On Ctrl-C the parent ends this process.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    setting: WorkerSetup = pickle.load(questions)
    shared = Task(setting.brief, setting.table)
    limiter = (_SystemLimiter if setting.limits.is_enforced_by_system else _Watchdog)(setting.limits.memory)
    reply: object = "ready"
    with suppress(EOFError, BrokenPipeError):
        while True:
            replies.write(pickle.dumps(reply))
            replies.flush()
            job: MarkingJob = pickle.load(questions)
            task = shared if job.table is None else Task(setting.brief, job.table)
            limiter.allow(setting.limits.seconds)
            try:
                reply = mark(task, job.entry, with_plots=setting.with_plots)
            except MemoryError:
                reply = "memory"
            limiter.allow(0)


class _SystemLimiter:
    """Has Linux refuse any more memory, and end the process even in the middle of a long matrix product."""

    def __init__(self, more_memory: int) -> None:
        import resource

        with suppress(OSError, ValueError):
            held = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
            hard_limit = resource.getrlimit(resource.RLIMIT_AS)[1]
            resource.setrlimit(resource.RLIMIT_AS, (held + more_memory, hard_limit))

    def allow(self, seconds: float) -> None:
        """Allow this much more processor time, or any amount if it is 0."""
        signal.setitimer(signal.ITIMER_PROF, seconds)


class _Watchdog:
    """A thread that ends the process once it has used too much memory or processor time."""

    def __init__(self, more_memory: int) -> None:
        import psutil

        self._process = psutil.Process()
        self._most_memory = self._process.memory_info().rss + more_memory
        self._deadline = math.inf
        threading.Thread(target=self._watch, daemon=True).start()

    def allow(self, seconds: float) -> None:
        """Allow this much more processor time, or any amount if it is 0."""
        self._deadline = time.process_time() + seconds if seconds else math.inf

    def _watch(self) -> None:
        while True:
            time.sleep(_WATCH_SECONDS)
            if time.process_time() > self._deadline:
                os._exit(OUT_OF_TIME)
            if self._deadline < math.inf and self._process.memory_info().rss > self._most_memory:
                os._exit(OUT_OF_MEMORY)


if __name__ == "__main__":
    main()
