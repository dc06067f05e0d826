"""One self-contained page of statistics on a network."""

from netecon.report.document import Report, make_report

__all__ = ["Report", "make_report"]
