"""The spreadsheet functions that are calculated. Importing each file puts its functions into the registry."""

from solver_core.formats.solver.functions import conditional, logic, lookups, numeric, sums, texts  # noqa: F401
from solver_core.formats.solver.functions.registry import FUNCTIONS

__all__ = ["FUNCTIONS"]
