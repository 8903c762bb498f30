"""A model saved by Excel's Solver or OpenSolver, and the calculation of a workbook's formulas."""
