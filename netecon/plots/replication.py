"""The figures of a replication."""

from importlib import import_module

from matplotlib.figure import Figure

from netecon.errors import InvalidInput
from netecon.experiments.replication import Replication


def replication_figures(replication: Replication) -> dict[str, Figure]:
    """The paper's main figures by name, redrawn from our runs."""
    if not isinstance(replication, Replication):
        raise InvalidInput(
            f"replication_figures takes the result of replicate, not {type(replication).__name__}."
        )
    module = import_module(f"netecon.plots.studies.{replication.study.replace('-', '_')}")
    return module.figures(replication)
