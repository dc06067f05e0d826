"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import netecon as ne

AsJson = Annotated[bool, Option("--json", help="Write one JSON document to standard output.")]
Seed = Annotated[int, Option(min=0, help="The seed of all random draws.")]
Workers = Annotated[int | None, Option(min=1, help="Local processes; by default all cores.")]
Cluster = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
CheckpointFolder = Annotated[
    Path | None, Option(metavar="FOLDER", help="Keep finished work here, and resume from it.")
]

READER_OPTIONS = {
    "kind": "credit, production, trade or input-output; by default as the file shows.",
}


@dataclass(frozen=True)
class Source:
    """The file that a command was given, and the options for reading it."""

    file: Path | None
    options: dict[str, str]

    def read(self) -> Any:
        """The network, history or run in the file, or else the bundled world table."""
        return ne.datasets.oecd_2019() if self.file is None else ne.read(self.file, **self.options)

    def network(self) -> "ne.Network":
        """One network: the last, if the file holds several."""
        found = self.read()
        found = getattr(found, "history", found)
        return found[-1] if isinstance(found, ne.History) else found


def reads_a_file(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's first parameter, a `Source`, into FILE and the reader's options."""

    @functools.wraps(command)
    def with_source(file: Path | None, **given: Any) -> None:
        options = {name: given.pop(name) for name in READER_OPTIONS}
        command(Source(file, {k: v for k, v in options.items() if v is not None}), **given)

    def keyword(name: str, annotation: Any) -> inspect.Parameter:
        return inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
        )

    about_file = Argument(help="A network's file; without it, the bundled OECD table of 2019.")
    own = list(inspect.signature(command).parameters.values())[1:]
    parameters = [
        keyword("file", Annotated[Path | None, about_file]),
        *(parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in own),
        *(
            keyword(name, Annotated[str | None, Option(help=words)])
            for name, words in READER_OPTIONS.items()
        ),
    ]
    with_source.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_source.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_source
