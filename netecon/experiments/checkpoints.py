"""Finished tasks on disk, so that a killed experiment resumes."""

import os
import re
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import joblib
import pandas as pd

from netecon import __version__
from netecon._atomic import atomic_path
from netecon.errors import InvalidInput


class Checkpoint:
    """A folder with one Parquet file a finished task, and the fingerprint of the whole job."""

    def __init__(self, folder: str | os.PathLike[str], description: str, job: Any) -> None:
        self.folder = Path(folder).expanduser() / re.sub(r"\W+", "-", description.lower())
        stamp, fingerprint = self.folder / "job.txt", f"{__version__} {joblib.hash(_essence(job))}"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InvalidInput(f"Cannot use {folder} as a checkpoint: {error.strerror}.") from None
        if stamp.exists() and stamp.read_text() != fingerprint and self._files():
            raise InvalidInput(
                f"The checkpoint {folder} is from other data, settings, code or seed (to resume, "
                "the seed must be given). Name another folder, or delete this one."
            )
        with atomic_path(stamp) as scratch:
            scratch.write_text(fingerprint)

    def _files(self) -> list[Path]:
        return list(self.folder.glob("task-*.parquet"))

    def finished(self) -> dict[int, pd.DataFrame]:
        """The results so far, by task number."""
        return {int(file.stem[5:]): pd.read_parquet(file) for file in self._files()}

    def keep(self, number: int, result: pd.DataFrame) -> None:
        """Save one result."""
        with atomic_path(self.folder / f"task-{number}.parquet") as scratch:
            result.to_parquet(scratch)


def _essence(job: Any, seen: tuple[Any, ...] = ()) -> Any:
    """The job with its functions spelt out, since a lambda cannot be hashed by name."""
    if isinstance(job, list | tuple):
        return [_essence(part, seen) for part in job]
    if isinstance(job, dict):
        return _essence(list(job.items()), seen)
    if isinstance(job, partial):
        return _essence((job.func, job.args, job.keywords), seen)
    if isinstance(job, MethodType):
        return _essence((job.__func__, job.__self__), seen)
    if isinstance(job, CodeType):
        return _essence((job.co_code, job.co_names, job.co_consts), seen)
    if isinstance(job, ModuleType):
        return job.__name__
    if isinstance(job, FunctionType):
        if job in seen or (job.__module__.startswith("netecon.") and not job.__closure__):
            return job.__qualname__
        closure = [cell.cell_contents for cell in job.__closure__ or ()]
        used = [job.__globals__.get(name) for name in job.__code__.co_names]
        values = [value for value in used if not callable(value)]
        return _essence((job.__code__, job.__defaults__, closure, values), (*seen, job))
    return job
