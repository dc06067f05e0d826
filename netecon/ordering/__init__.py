"""Ordering nodes so that as little as possible flows backwards: the feedback arc set problem."""

from netecon.ordering.result import Ordering
from netecon.ordering.search import acyclic_order

__all__ = ["Ordering", "acyclic_order"]
