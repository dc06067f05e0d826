"""The figures of the study `supply-chain`, on the equations as printed."""

from netecon.plots.studies.supply_chain import figures

__all__ = ["figures"]
