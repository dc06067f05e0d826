"""Foreign shocks that reach firms through their network (Tintelnot et al. 2017, section 2.3)."""

from netecon.estimation.shift_share.exposure import shift_share_exposure
from netecon.estimation.shift_share.fitting import ShiftShareFit, fit_shift_share

__all__ = ["ShiftShareFit", "fit_shift_share", "shift_share_exposure"]
