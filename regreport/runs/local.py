"""Worker processes on this machine.

The standard library's pool fails every job when one worker dies, and its workers outlive a killed parent.
Here each worker has a pipe of its own: its death costs one job, and the pipe's closing ends it.
"""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any, Generic

from regreport.runs.executor import Answer, Item, Lost
from regreport.tuning import ONE_BLAS_THREAD, collect_garbage_seldom

_ATTEMPTS = 2
_MOST_ON_WINDOWS = 60  # it cannot wait for many more pipes at once


class LocalExecutor:
    is_remote = False

    def __init__(self, workers: int) -> None:
        self._most = min(workers, _MOST_ON_WINDOWS) if sys.platform == "win32" else workers

    def map(
        self, function: Callable[[Item], Answer], items: Iterable[Item]
    ) -> Iterator[tuple[Item, Answer | Lost]]:
        busy: dict[Any, _Worker[Item, Answer]] = {}
        idle: list[_Worker[Item, Answer]] = []

        def collect() -> Iterator[tuple[Item, Answer | Lost]]:
            worker = busy.pop(wait(list(busy))[0])
            answer = worker.answer()
            if not isinstance(answer, Lost):
                idle.append(worker)
            elif worker.attempt < _ATTEMPTS:
                assign(_Worker(function), worker.item, worker.attempt + 1)
                return
            yield worker.item, answer

        def assign(worker: _Worker[Item, Answer], item: Item, attempt: int = 1) -> None:
            busy[worker.pipe] = worker
            worker.start(item, attempt)

        try:
            for item in items:
                while len(busy) >= self._most:
                    yield from collect()
                assign(idle.pop() if idle else _Worker(function), item)
            while busy:
                yield from collect()
        finally:
            for worker in (*busy.values(), *idle):
                worker.stop()


class _Worker(Generic[Item, Answer]):
    def __init__(self, function: Callable[[Item], Answer]) -> None:
        # A fork would copy the locks of the readers' threads, and the whole table.
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self._function = function
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self._process.start()
        theirs.close()

    def start(self, item: Item, attempt: int) -> None:
        self.item, self.attempt = item, attempt
        with suppress(OSError):  # `answer` finds that it has died
            self.pipe.send((self._function, item))

    def answer(self) -> Answer | Lost:
        try:
            answer: Answer = self.pipe.recv()
        except (EOFError, OSError):
            self._process.join(1)
            self.stop()
            code = self._process.exitcode or 0
            return Lost(
                f"Its worker was ended by signal {-code}, perhaps for lack of memory. Try fewer --jobs."
                if code < 0
                else f"Its worker stopped with exit code {code}."
            )
        return answer

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to answer
    os.environ.update(ONE_BLAS_THREAD)
    collect_garbage_seldom()
    with suppress(EOFError, BrokenPipeError, ConnectionResetError):
        while True:
            function, item = pipe.recv()
            pipe.send(function(item))
