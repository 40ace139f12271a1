"""Workers on a Dask cluster."""

import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from regreport.errors import RegreportError, missing_extra
from regreport.runs.executor import Answer, Item, Lost

_ONE_AT_A_TIME = threading.Lock()
_POLL_SECONDS = 1


class ClusterExecutor:
    is_remote = True

    def __init__(self, client: Any, address: str, patience: float) -> None:
        self._client, self._address = client, address
        self._patience = patience  # seconds for which the cluster may be without a worker
        self._has_given_up = self._has_had_a_worker = False

    def map(
        self, function: Callable[[Item], Answer], items: Iterable[Item]
    ) -> Iterator[tuple[Item, Answer | Lost]]:
        running: dict[Any, Item] = {}
        for item in items:
            # A second job for each worker is ready while the first one's answer travels.
            while len(running) >= 2 * max(self._workers(), 1):
                yield from self._collect(running)
            try:
                running[self._submit(function, item)] = item
            except Exception as error:  # Dask has no one class for a closed connection
                yield item, _lost(error)
        while running:
            yield from self._collect(running)

    def _submit(self, function: Callable[[Item], Answer], item: Item) -> Any:
        # The item goes inside the task. Scattered data would be lost with the worker that held it.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(_Task(function, item), pure=False)

    def _workers(self) -> int:
        with suppress(Exception):
            count = len(self._client.nthreads()) if self._client.status == "running" else 0
            self._has_had_a_worker |= count > 0
            return count
        return 0

    def _collect(self, running: dict[Any, Item]) -> Iterator[tuple[Item, Any]]:
        """Wait for at least one answer. Dask itself runs a dead worker's tasks again."""
        from distributed import wait

        last_seen = time.monotonic()
        while not self._has_given_up:
            with suppress(Exception):  # each future tells its own trouble
                wait(list(running), _POLL_SECONDS, "FIRST_COMPLETED")  # type: ignore[no-untyped-call]
            for future in [future for future in running if future.done()]:
                try:
                    answer = future.result(self._patience)
                except TimeoutError:
                    continue
                except Exception as error:
                    answer = _lost(error)
                self._has_had_a_worker = True
                yield running.pop(future), answer
                return
            last_seen = time.monotonic() if self._workers() else last_seen
            self._has_given_up = time.monotonic() - last_seen > self._patience
        if not self._has_had_a_worker:
            raise RegreportError(
                f"The cluster has no workers, and started none within {self._patience:g} s.",
                f"Start one with: dask worker {self._address} --nthreads 1. If it starts its own, "
                "allow it longer with DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT=10m in the environment.",
                "--scheduler",
            )
        yield running.popitem()[1], Lost("The cluster has no worker left.")


class _Task:
    """Hides the item from Dask, which would otherwise search it for tasks of its own."""

    __name__ = "regreport"

    def __init__(self, function: Callable[[Any], object], item: object) -> None:
        self._function, self._item = function, item

    def __call__(self) -> object:
        # A worker may have several threads, and matplotlib is not safe in more than one.
        with _ONE_AT_A_TIME:
            return self._function(self._item)


def _lost(error: Exception) -> Lost:
    if type(error).__name__ == "KilledWorker":
        return Lost("Every worker that took it died, perhaps for lack of memory.")
    if isinstance(error, ImportError) or "deserialization" in str(error):
        return Lost("The cluster cannot load it. Install this regreport on the scheduler and on each worker.")
    return Lost(f"The cluster failed: {type(error).__name__}: {' '.join(str(error).split())[:200]}")


@contextmanager
def cluster_at(address: str) -> Iterator[ClusterExecutor]:
    try:
        import dask
        from distributed import Client
    except ImportError:
        raise missing_extra("cluster", "--scheduler") from None
    patience = dask.utils.parse_timedelta(dask.config.get("distributed.comm.timeouts.connect"))
    try:
        client: Any = Client(address, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError, RuntimeError):
        fix = "Check that it is running, and give its address as in tcp://HOST:8786."
        raise RegreportError(f"No Dask scheduler answers at {address}.", fix, "--scheduler") from None
    try:
        # An adaptive cluster starts its first worker only once it has work, so nothing waits for one here.
        yield ClusterExecutor(client, address, patience)
    finally:
        with suppress(OSError):
            client.close()
