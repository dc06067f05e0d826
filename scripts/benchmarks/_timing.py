"""What every benchmark uses. A benchmark is a module with `measure()`, which yields `Row`s."""

import os
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from joblib.externals.loky import ProcessPoolExecutor

import netecon as ne

REFERENCE_FIRMS, REFERENCE_LINKS = 140_000, 6_000_000


@dataclass(frozen=True)
class Row:
    """One target: what was done, what was measured beside which peer, and whether it holds."""

    work: str
    measured: str
    target: str
    met: bool | None


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The least seconds that `work` took, and its last result."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return min(times), result


def seconds(duration: float) -> str:
    """A duration to three digits."""
    return f"{duration * 1e3:.3g} ms" if duration < 0.9995 else f"{duration:.3g} s"


def faster(work: str, ours: float, peer: str, theirs: float, times: float) -> Row:
    """The row for a target of being `times` faster than a peer."""
    measured = f"{theirs / ours:,.1f}× faster: {seconds(ours)} against {seconds(theirs)} for {peer}"
    return Row(work, measured, f"{times:g}× faster", theirs / ours >= times)


def compile_time(work: str, warm_up: Callable[[], Any]) -> Row:
    """The row for a first call on a tiny input, which compiles the kernels."""
    return Row(f"{work}: compiling, once", seconds(timed(warm_up)[0]), "", None)


def peak_gigabytes() -> float:
    """The most memory that this process has held."""
    try:
        # Unlike ru_maxrss, this does not start from the parent's peak.
        with Path("/proc/self/status").open() as status:
            return next(int(line.split()[1]) for line in status if "VmHWM" in line) * 1024e-9
    except OSError:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return peak * (1e-9 if sys.platform == "darwin" else 1024e-9)


def in_new_process(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The result of `work` in a process of its own, and that process's peak gigabytes."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(lambda: (work(*arguments), peak_gigabytes())).result()


@cache
def reference_network() -> ne.ProductionNetwork:
    """A synthetic network of the size of Belgium's firm-to-firm network."""
    return ne.datasets.synthetic_production_network(REFERENCE_FIRMS, REFERENCE_LINKS, rng=1)


def uncached(net: ne.Network) -> Any:
    """The same network without the transposes and factorisations that it has kept."""
    return type(net)._assemble(net._state())


def real_data(relative: str) -> Path | None:
    """A file in the folder given as --data, or None if it is not there."""
    path = Path(os.environ.get("NETECON_DATA", "")) / relative
    return path if path.exists() else None
