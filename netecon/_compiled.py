"""Compiled inner loops, and running them on every core."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. Division by zero gives inf or NaN, as in NumPy."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def summing_kernel(function: Function) -> Function:
    """A `kernel` whose sums may be reordered, so that they vectorise."""
    options = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy"}
    return cast(Function, numba.njit(cache=True, nogil=True, **options)(function))


def thread_count() -> int:
    """The cores available, or NUMBA_NUM_THREADS where that is set."""
    return int(numba.config.NUMBA_NUM_THREADS)


def in_threads(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`work` on each item, in order. Kernels release the GIL, so they run side by side.

    Plain threads, unlike Numba's own pool, are safe inside Dask workers and forked processes.
    """
    tasks = list(items)
    if len(tasks) < 2 or thread_count() < 2:
        return [work(item) for item in tasks]
    with ThreadPoolExecutor(thread_count()) as pool:
        return list(pool.map(work, tasks))
