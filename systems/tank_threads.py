"""Whether a run of a fleet should use threads. The answer changes its speed, and nothing else."""

import hashlib
import multiprocessing
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

THREADS_FROM_TANKS = 50_000

_IMPORTED_IN = os.getpid()
_PROBE_S = 0.03
_PROBES = 4
"""Idle cores fail a probe now and then, to a passing task. Busy ones fail them all."""
_FREE_SHARE = 0.8


def threads_would_help(count: int) -> bool:
    """Only for a large fleet, on idle cores, and where the caller is not itself parallel.

    Numba's thread pools end the process when they are entered from two threads, or after a fork.
    """
    in_worker = multiprocessing.current_process().name != "MainProcess" or os.getpid() != _IMPORTED_IN
    in_thread = threading.current_thread() is not threading.main_thread()
    if count < THREADS_FROM_TANKS or in_worker or in_thread:
        return False
    return any(_cores_are_free() for _ in range(_PROBES))


def _cores_are_free() -> bool:
    """Try them. Threads meet at every tick, so one that waits for its core makes a run many times slower."""
    import numba

    cores, data, until = numba.get_num_threads(), bytes(1 << 19), time.perf_counter() + _PROBE_S
    if cores == 1:
        return False

    def share_of_a_core(_: int) -> float:
        began, used = time.perf_counter(), time.thread_time()
        hashlib.sha256(data)  # It lets go of the interpreter's lock.
        while time.perf_counter() < until:
            hashlib.sha256(data)
        return (time.thread_time() - used) / (time.perf_counter() - began)

    with ThreadPoolExecutor(cores) as pool:
        return min(pool.map(share_of_a_core, range(cores))) > _FREE_SHARE
