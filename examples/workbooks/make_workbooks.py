"""Writes the manual's two workbooks, each with a model as Excel's Solver saves it and Solver's plan in its cells."""

from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import Font
from openpyxl.workbook.defined_name import DefinedName

RELATIONS = {"<=": 1, "=": 2, ">=": 3}


def save(name: str, lines: list[list[object]], profit: str, decisions: list[str], limits: list[str]) -> None:
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = "Plan"
    for line in lines:
        sheet.append(line)
    sheet["A1"].font = Font(bold=True)
    sheet.column_dimensions["A"].width = 24

    # Solver keeps its model in hidden names on the sheet.
    model = {"opt": profit, "typ": 1, "neg": 1, "num": len(limits), "adj": ",".join(decisions)}
    for number, limit in enumerate(limits, 1):
        left, relation, right = limit.split()
        model |= {f"lhs{number}": left, f"rel{number}": RELATIONS[relation], f"rhs{number}": right}
    for key, value in model.items():
        text = ",".join(f"Plan!{part}" if "$" in part else part for part in str(value).split(","))
        sheet.defined_names.add(DefinedName(f"solver_{key}", attr_text=text, hidden=True))
    book.save(Path(__file__).with_name(name))


save(
    "bakery.xlsx",
    [
        ["What to bake for Saturday"],
        [None, "Bread", "Pies", "Cakes"],
        ["Price", 4, 7, 18],
        ["Cost", 1.5, 4.5, 12],
        ["Minutes", 0.5, 1, 3],
        ["Demand", 400, 200, 80],
        ["Bake", 400, 200, 80],
        ["Sell", 400, 200, 80],
        [],
        ["Oven used", "=SUMPRODUCT(B5:D5,B7:D7)"],
        ["Oven minutes", 660],
        ["Profit", "=SUMPRODUCT(B3:D3,B8:D8)-SUMPRODUCT(B4:D4,B7:D7)"],
    ],
    "$B$12",
    ["$B$7:$D$8"],
    ["$B$8:$D$8 <= $B$6:$D$6", "$B$8:$D$8 <= $B$7:$D$7", "$B$10 <= $B$11"],
)
save(
    "heaters.xlsx",
    [
        ["Heaters for the autumn"],
        [None, "Sep", "Oct", "Nov", "Dec"],
        ["Demand", 300, 400, 600, 500],
        ["Capacity", 550, 550, 550, 550],
        ["Make", 260, 450, 550, 500],
        ["Sell", 300, 400, 600, 500],
        ["Stock", "=B9+B5-B6", "=B7+C5-C6", "=C7+D5-D6", "=D7+E5-E6"],
        [],
        ["Opening stock", 40],
        ["Price", 90],
        ["Unit cost", 55],
        ["Holding cost", 2],
        ["Profit", "=B10*SUM(B6:E6)-B11*SUM(B5:E5)-B12*SUM(B7:E7)"],
    ],
    "$B$13",
    ["$B$5:$E$6"],
    ["$B$5:$E$5 <= $B$4:$E$4", "$B$6:$E$6 <= $B$3:$E$3", "$B$7:$E$7 >= 0"],
)
