"""Ensembles, sweeps, hub shocks and replications."""

from typing import TYPE_CHECKING

from netecon._lazy import lazy_names

if TYPE_CHECKING:
    from netecon.experiments.attack import attack_curve
    from netecon.experiments.ensembles import ensemble, sweep
    from netecon.experiments.hubs import HubShock, hub_shock
    from netecon.experiments.replication import Replication, list_studies, replicate

__all__ = [
    "HubShock",
    "Replication",
    "attack_curve",
    "ensemble",
    "hub_shock",
    "list_studies",
    "replicate",
    "sweep",
]

__getattr__, __dir__ = lazy_names(
    __name__,
    __all__,
    {
        "attack": ["attack_curve"],
        "ensembles": ["ensemble", "sweep"],
        "hubs": ["HubShock", "hub_shock"],
        "replication": ["Replication", "list_studies", "replicate"],
    },
)
