"""The project's own simplex engine, which records every pivot."""

from solver_core.engines.simplex.engine import PIVOT_RULES, SimplexEngine

__all__ = ["PIVOT_RULES", "SimplexEngine"]
