"""Gravity, panel and shift-share regressions."""

from typing import TYPE_CHECKING

from netecon._lazy import lazy_names

if TYPE_CHECKING:
    from netecon.estimation.estimates import Regression
    from netecon.estimation.shift_share import ShiftShareFit, fit_shift_share, shift_share_exposure

__all__ = ["Regression", "ShiftShareFit", "fit_shift_share", "shift_share_exposure"]

_HOMES = {
    "estimates": ["Regression"],
    "shift_share": ["ShiftShareFit", "fit_shift_share", "shift_share_exposure"],
}

__getattr__, __dir__ = lazy_names(__name__, __all__, _HOMES)
