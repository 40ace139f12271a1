"""Settings of the process that bear on speed alone."""

import ctypes
import gc
import sys
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

# For a worker's environment. NumPy reads these when it is first imported.
ONE_BLAS_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_TRIM_THRESHOLD, _MMAP_MAX, _ARENA_MAX = -1, -4, -8  # the numbers of glibc's settings


def one_blas_thread() -> AbstractContextManager[object]:
    """Limit BLAS to one thread within the block.

    With another program on a core, threads wait on one another, and a run can take ten times as long.
    """
    limited: AbstractContextManager[object] = _thread_pools().limit(limits=1, user_api="blas")
    return limited


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def collect_garbage_seldom() -> None:
    """Raise the collector's threshold. At its default, collecting takes a tenth of a small run."""
    gc.set_threshold(1_000_000)


def reuse_freed_memory() -> None:
    """Keep glibc from handing each large array back, as the system is slow to provide its memory again."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_MMAP_MAX, 0)
        mallopt(_ARENA_MAX, 1)
        mallopt(_TRIM_THRESHOLD, 1 << 30)
