"""Runs benchmarks, each in a process of its own, and prints their rows as Markdown."""

import argparse
import os
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

HERE = Path(__file__).parent
NAMES = sorted(file.stem for file in HERE.glob("[a-z]*.py"))
VERDICTS = {True: "met", False: "**missed**", None: ""}


def print_rows(name: str) -> None:
    module = import_module(name)
    print(f"### {str(module.__doc__).splitlines()[0].rstrip('.')}\n")
    print("| work | measured | target | |\n|---|---|---|---|")
    for row in module.measure():
        met = None if row.met is None else bool(row.met)
        print(f"| {row.work} | {row.measured} | {row.target} | {VERDICTS[met]} |", flush=True)
    print()


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}")
    parser.add_argument(
        "--data", help="the folder of real data; rows that need it are skipped without"
    )
    parser.add_argument("--warm", action="store_true", help="reuse compiled kernels")
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    for name in set(options.names) - set(NAMES):
        parser.error(f"no benchmark {name!r}; choose from {', '.join(NAMES)}")
    if options.here:
        print_rows(options.names[0])
        return 0
    failed = 0
    for name in options.names or NAMES:
        with tempfile.TemporaryDirectory() as empty_cache:
            settings = {} if options.warm else {"NUMBA_CACHE_DIR": empty_cache}
            settings |= {"NETECON_DATA": options.data} if options.data else {}
            command = [sys.executable, __file__, "--here", name]
            failed |= subprocess.run(command, env=os.environ | settings).returncode
    return failed


if __name__ == "__main__":
    sys.exit(main())
