"""The figure of the study `financial-accelerator-random-parameters`, for an sd of 0.05."""

from netecon.plots.studies.financial_accelerator_random_parameters import figures

__all__ = ["figures"]
