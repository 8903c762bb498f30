"""A history is a starting basis and a list of pivots, from which any tableau is rebuilt on request."""

from solver_core.history.reading import History

__all__ = ["History"]
