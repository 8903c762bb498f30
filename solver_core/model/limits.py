"""How large an input or a reply may be."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    body_bytes: int = 128 * 2**20
    json_nesting: int = 32
    rows: int = 1_000_000
    columns: int = 1_000_000
    nonzeros: int = 5_000_000
    objectives: int = 100
    table_cells: int = 2_000_000
    workbook_bytes: int = 256 * 2**20
    exact_rows: int = 100
    exact_columns: int = 200
    tableau_cells: int = 250_000
    parameters: int = 1_000_000
    formula_characters: int = 10_000
    formula_nesting: int = 64
    formula_nodes: int = 2_000_000  # the different operations, constants and parameters in all of a model's formulas
    formula_steps: int = 10_000_000  # of a workbook's formulas; reading a cell or an operand takes about one


DEFAULT_LIMITS = Limits()
