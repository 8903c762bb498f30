"""Grids beside other tables, in other layouts, and with cells that are easily misread."""

import pytest

from tests.solver_core.formats.reading import fault_in, read, warnings_of
from tests.solver_core.formats.solver.books import book, repacked
from tests.solver_core.formats.tables.sheets import GRID, GRID_LINES, MODEL, text, workbook

SETTINGS = [["model setting", "value"], ["name", "shop"]]
ESTIMATES = [["row", "variable", "likely"], ["wood", None, 60], ["labour", "tables", 5]]
SIDEWAYS = [
    ["product", "profit", "wood", "labour"],
    ["chairs", "(30, 40, 45)", 2, 3],
    ["tables", 55, 4, 2],
    ["sense", "max", "<=", "<="],
    ["limit", None, 100, 90],
]


def placed(*tables):
    """Each is a table's lines, and the row and the column of its corner."""
    cells = [[None] * 16 for _ in range(16)]
    for lines, top, left in tables:
        for row, line in enumerate(lines, top):
            cells[row][left : left + len(line)] = line
    return text(cells)


def merging(*ranges):
    return lambda saved: [saved["Plan"].merge_cells(each) for each in ranges]


@pytest.mark.parametrize("other", [SETTINGS, ESTIMATES], ids=["settings", "estimates"])
@pytest.mark.parametrize("top", range(1, 8))
@pytest.mark.parametrize("left", [0, 10])
def test_a_table_beside_a_grid_reads_as_one_below_it(other, top, left):
    beside = placed((GRID_LINES, 2, 4), (other, top, left))
    assert read(beside) == read(placed((GRID_LINES, 0, 0), (other, 6, 0))) != read(MODEL)
    assert warnings_of(beside) == []


def test_a_grid_further_right_ends_the_table_above_it():
    assert read(placed((SETTINGS, 0, 0), (GRID_LINES, 3, 1))) == read(placed((GRID_LINES, 0, 0), (SETTINGS, 5, 0)))


def test_two_tables_on_the_right_and_one_with_no_gap():
    below = read(placed((GRID_LINES, 0, 0), (SETTINGS, 5, 0), (ESTIMATES, 8, 0)))
    assert read(placed((GRID_LINES, 0, 0), (SETTINGS, 0, 5), (ESTIMATES, 2, 6))) == below


@pytest.mark.parametrize(
    "saved",
    [
        text([[None, "Products", None, "sense", "limit"], [None, "chairs", "tables"], *GRID_LINES[1:]]),
        text([[None, "Products"], *GRID_LINES]),
        workbook(
            merging("B1:C1", "D1:D2", "E1:E2", "A1:A2"),
            Plan=[["row", "Products", None, "sense", "limit"], [None, "chairs", "tables"], *GRID_LINES[1:]],
        ),
        text(SIDEWAYS),
        text([*line, "checked" if at else "Remarks"] for at, line in enumerate(SIDEWAYS)),
        text([["Workshop"], [], *([None, *line] for line in SIDEWAYS), [], ["By Ann"]], ";").replace(", ", ";"),
        text([SIDEWAYS[0], *SIDEWAYS[3:], *SIDEWAYS[1:3]]),
        workbook(Cover=[["Plan"]], Plan=SIDEWAYS),
    ],
)
def test_other_layouts(saved):
    assert read(saved) == read(MODEL)
    assert warnings_of(saved) == []


@pytest.mark.parametrize(
    "header",
    [
        [[None, "Leeds", None, "York", None, "sense", "limit"], [None, "oak", "ash", "oak", "ash"]],
        [[None, "Leeds", None, "York"], [None, "oak", "ash", "oak", "ash", "sense", "limit"]],
    ],
)
def test_a_groups_heading_tells_like_names_apart(header):
    model = read(text([*header, ["z", 1, 2, 3, 4, "max"], ["all", 1, 1, 1, 1, "<=", 9]]))
    assert model["objectives"][0]["terms"] == {"Leeds oak": 1, "Leeds ash": 2, "York oak": 3, "York ash": 4}


def test_a_fault_in_a_grid_on_its_side_names_the_files_own_cell():
    assert fault_in(text(SIDEWAYS).replace("4\t2", "4\tlots")).detail.startswith("Cell D3: 'lots'")


@pytest.mark.parametrize(("word", "upper"), [("CHF 50", 50), ("none", None)])
def test_a_merged_word_holds_for_each_column(word, upper):
    saved = workbook(merging("B5:C5", "B6:C6"), Plan=[*GRID_LINES, ["upper", word], ["integer", "yes"]])
    variables = read(saved)["variables"]
    assert variables["chairs"] == variables["tables"] and variables["tables"].get("upper") == upper


@pytest.mark.parametrize(
    "total", ["=B{0}*B$1+C{0}*C$1", "=SUM(B{0}:C{0})", "=B{0}*Chairs+C{0}*Tables", "=2*B1+4*C1", None]
)
def test_a_column_of_totals_is_no_variable(total):
    lines = [["profit", 40, 55, 1625, "max"], ["wood", 2, 4, 100, "<=", 100], ["labour", 3, 2, 90, "<=", 90]]
    lines = [[*line[:3], total.format(row) if total else line[3], *line[4:]] for row, line in enumerate(lines, 3)]
    lines = [["Make", 20, 15], [None, "chairs", "tables", "Actual", "sense", "limit"], *lines]
    saved = book({"Plan": {"A1": lines}}, names={"Chairs": "Plan!$B$1", "Tables": "Plan!$C$1"})
    assert "D2: The column 'Actual' may be" in fault_in(saved if total else text(lines)).detail


def test_a_variable_may_follow_from_others():
    lines = [[*line[:3], f"=4*B{row}+C{row}", *line[3:]] for row, line in enumerate(GRID_LINES, 1)]
    lines[0][3], lines[1][1] = "sets", 40
    assert read(workbook(Plan=lines))["constraints"][0]["terms"]["sets"] == 12


@pytest.mark.parametrize("setting", ['fullCalcOnLoad="1"', 'calcMode="manual"'])
@pytest.mark.parametrize(("stored", "warnings"), [("0", []), ("0.0", []), ("7", ["stale_values"])])
def test_formulas_are_calculated_where_the_file_asks_for_it(setting, stored, warnings):
    saved = book(
        {"Plan": {"A1": GRID_LINES, "E3": "=Stock!A1*2", "E4": "=90+Stock!A2"}, "Stock": {"A1": 50, "A2": "=1-1"}}
    )
    saved = repacked(
        saved, lambda xml: xml.replace('fullCalcOnLoad="1"', setting).replace("2</f><v>0", f"2</f><v>{stored}")
    )
    assert read(saved) == read(MODEL) and warnings_of(saved) == warnings


def test_a_text_with_a_plain_part_and_a_formatted_one():
    runs = '<c r="B1" t="inlineStr"><is><t>cha</t><r><rPr><b/></rPr><t>irs</t></r></is></c>'
    saved = repacked(book({"Plan": {"A1": GRID_LINES}}), lambda xml: xml.replace('<c r="B1" t="s"><v>0</v></c>', runs))
    assert read(saved) == read(MODEL)


@pytest.mark.parametrize(
    ("grid", "codes"),
    [
        ("Most we can sell,18,10\n" + GRID, ["ignored_input"]),
        ("Most we can sell,,10\n" + GRID, ["ignored_input"]),
        (GRID.replace("100", "21%"), ["mixed_per_cent"]),
        (GRID.replace("2,4,<=,100", "0.1,25%,<=,21%"), []),
        (",a,b,c,sense,limit\ncost,1,,3,min\nall,1,1,1,>=,1", ["assumed_cost"]),
        (",a,b,c,sense,limit\ncost,1,0,3,min\nall,1,,1,>=,1\nb,,1,,>=,1", []),
    ],
)
def test_doubts(grid, codes):
    assert warnings_of(grid) == codes
