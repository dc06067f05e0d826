"""The network-based financial accelerator of Delli Gatti et al. (2010)."""

from netecon.models.financial_accelerator.model import FinancialAccelerator

__all__ = ["FinancialAccelerator"]
