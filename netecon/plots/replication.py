"""The figures of a replication."""

from importlib import import_module

from matplotlib.figure import Figure

from netecon.experiments.replication import Replication


def replication_figures(replication: Replication) -> dict[str, Figure]:
    """The paper's main figures by name, redrawn from our runs."""
    module = import_module(f"netecon.plots.studies.{replication.study.replace('-', '_')}")
    return module.figures(replication)
