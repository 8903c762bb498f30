"""Workbooks as planners keep them. Each comes with the same model written by hand as LP, and some of its names."""

import datetime
from typing import NamedTuple

from tests.solver_core.formats.solver.books import book


class Planner(NamedTuple):
    workbook: bytes
    lp: str
    variables: list[str]  # the first few
    rows: list[str]
    inputs: list[str]  # any few


def production():
    """Months across, a block for each product, running stocks, and inputs on a second sheet."""
    plan = {"A1": "Production plan", "B3": ["Jan", "Feb", "Mar"]}
    for top, product, line in ((4, "Chairs", 2), (9, "Tables", 3)):
        make, stock = top + 1, top + 3
        plan[f"A{top}"] = [
            [product],
            ["Make", 11, 23, 5],
            ["Demand", *(f"='Input data'!{column}{line}" for column in "BCD")],
            ["Stock", f"='Input data'!E{line}+B{make}-B{make + 1}"]
            + [f"={before}{stock}+{now}{make}-{now}{make + 1}" for before, now in ("BC", "CD")],
        ]
    hours = "VLOOKUP($A${},'Input data'!$A$2:$G$3,6,FALSE)"
    plan["A14"] = [
        ["Hours used", *(f"={each}5*{hours.format(4)}+{each}10*{hours.format(9)}" for each in "BCD")],
        ["Capacity", "=Shifts*8", "=Shifts*8", "=Shifts*8"],
        [],
        ["Total cost", "=SUM(B5:D5)*'Input data'!G2+SUM(B10:D10)*'Input data'!G3+Holding*SUM(B7:D7,B12:D12)"],
    ]
    inputs = {
        "A1": [
            ["Product", "Jan", "Feb", "Mar", "Opening stock", "Hours", "Cost (€)"],
            ["Chairs", 30, 50, 90, 10, 1, 20],
            ["Tables", 10, 20, 35, 0, 2, 45],
            [],
            ["Shifts a month", 14],
            ["Cost of holding", 1.5],
        ]
    }
    names = {"Shifts": "'Input data'!$B$5", "Holding": "'Input data'!$B$6"}
    limits = ["B7:D7 >= 0", "B12:D12 >= 0", "B14:D14 <= B15:D15"]
    lp = """min 20 a + 20 b + 20 c + 45 d + 45 e + 45 f + 1.5 s1 + 1.5 s2 + 1.5 s3 + 1.5 t1 + 1.5 t2 + 1.5 t3
    st
    a - s1 = 20; s1 + b - s2 = 50; s2 + c - s3 = 90; d - t1 = 10; t1 + e - t2 = 20; t2 + f - t3 = 35
    a + 2 d <= 112; b + 2 e <= 112; c + 2 f <= 112"""
    saved = book({"Plan": plan, "Input data": inputs}, "B5:D5,B10:D10", "min B17", limits, names)
    return Planner(saved, lp, ["chairs_make_jan"], ["chairs_stock_jan"], ["Shifts", "chairs_feb", "tables_cost"])


def transport():
    """Two matrices under titles, with sums at the edges."""
    cells = {
        "B2": [["Cost a ton"], [None, "Paris", "Lyon", "Nice"], ["Lille", 4, 6, 9], ["Dijon", 5, 3, 7]],
        "B7": [
            ["Ship"],
            [None, "Paris", "Lyon", "Nice", "Sent", None, "Supply"],
            ["Lille", 1, 2, 3, "=SUM(C9:E9)", "<=", 60],
            ["Dijon", 4, 5, 6, "=SUM(C10:E10)", "<=", 50],
            ["Received", "=SUM(C9:C10)", "=SUM(D9:D10)", "=SUM(E9:E10)"],
            [None, ">=", ">=", ">="],
            ["Demand", 40, 35, 25],
        ],
        "H12": [["Total cost"], ["=SUMPRODUCT(Cost,Ship)"]],
    }
    names = {"Cost": "Plan!$C$4:$E$5", "Ship": "Plan!$C$9:$E$10"}
    lp = """min 4 a + 6 b + 9 c + 5 d + 3 e + 7 f
    st
    a + b + c <= 60; d + e + f <= 50; a + d >= 40; b + e >= 35; c + f >= 25"""
    saved = book({"Plan": cells}, "C9:E10", "min H13", ["F9:F10 <= H9:H10", "C11:E11 >= C13:E13"], names)
    return Planner(
        saved,
        lp,
        ["lille_paris"],
        ["lille", "dijon", "demand_paris"],
        ["cost_dijon_nice", "demand_lyon", "lille_supply"],
    )


def network():
    """A list of routes in a table, with SUMIF over whole columns."""
    routes = [("A", "B", 4, 30), ("A", "C", 6, 40), ("B", "C", 1, 15), ("B", "D", 7, 25), ("C", "D", 3, 45)]
    nodes = [
        [node, f"=SUMIF(A:A,H{row},E:E)-SUMIF(Routes[To],H{row},Routes[Flow])", "=", supply]
        for row, (node, supply) in enumerate(zip("ABCD", (50, 0, 0, -50), strict=True), 2)
    ]
    nodes = [[node, formula, " =", supply] for node, formula, _, supply in nodes]

    def add_table(workbook):
        columns = [{"header": each} for each in ("From", "To", "Price", "Capacity", "Flow", "Cost")]
        columns[-1] |= {
            "formula": "=Routes[[#This Row],[Price]]*Routes[[#This Row],[Flow]]",
            "total_function": "SUBTOTAL(109,Routes[Cost])",
        }
        data = [[*route, 3 + at] for at, route in enumerate(routes)]
        options = {"name": "Routes", "columns": columns, "data": data, "total_row": True}
        workbook.worksheets()[0].add_table("A1:F7", options)

    lp = """min 4 a + 6 b + c + 7 d + 3 e
    st
    a + b = 50; c + d - a = 0; e - b - c = 0; a <= 30; b <= 40; c <= 15; d <= 25; e <= 45"""
    sheets = {"Net": {"H1": [["Node", "Net flow", None, "Supply"], *nodes]}}
    saved = book(sheets, "E2:E6", "min F7", ["I2:I5 = K2:K5", "E2:E6 <= D2:D6"], change=add_table)
    return Planner(saved, lp, ["a_b", "a_c"], ["a", "b", "c", "d", "a_b_max"], ["a_b_price", "d_supply"])


def blend():
    """Ingredients down the side, a line of units, a matrix product, and a formula as a limit."""
    cells = {
        "A1": [
            ["Ingredient", "Price", "Protein", "Fat", "Use"],
            [None, "€/kg", "%", "%", "kg"],
            ["Oats", 0.2, 0.11, 0.05, 10],
            ["Peas", 0.35, 0.24, 0.01, 20],
            ["Soy meal", 0.5, 0.45, 0.02, 30],
            ["In the mix", "=SUMPRODUCT(B3:B5*E3:E5)", None, None, "=SUM(E3:E5)"],
            ["Least share", None, 0.21, 0.03],
            ["Needed", None, "=C7*$E6", "=D7*$E6"],
        ],
        "C6:D6": "{=MMULT(TRANSPOSE(E3:E5),C3:D5)}",
    }
    lp = """min 0.2 a + 0.35 b + 0.5 c
    st
    a + b + c = 1000; 0.11 a + 0.24 b + 0.45 c >= 210; 0.05 a + 0.01 b + 0.02 c >= 30; c <= 200"""
    saved = book({"Mix": cells}, "E3:E5", "min B6", ["C6:D6 >= C8:D8", "E6 = 1000", "E5 <= 20%*E6"])
    return Planner(saved, lp, ["oats", "peas", "soy_meal"], ["needed_protein"], ["oats_price", "least_share_fat"])


def projects():
    """Yes and no, years as headings, NPV, and IF on a decision."""
    flows = [("Kiln", -50, 30, 40), ("Store", -30, 10, 35), ("Truck", -20, 15, 12), ("Web shop", -25, -5, 48)]
    lines = [
        [*flow, f"=B{row}+NPV($B$9,C{row}:D{row})", row % 2, f"=IF(F{row}=1,E{row},0)"]
        for row, flow in enumerate(flows, 2)
    ]
    cells = {
        "A1": [["Project", 2027, 2028, 2029, "NPV", "Go?", "Gain"], *lines],
        "A7": [["Spent", "=-SUMIF(F2:F5,1,B2:B5)"], ["Budget", 80], ["Rate", 0.1], ["Gain", "=SUM(G2:G5)"]],
    }
    costs = " + ".join(f"{a + b / 1.1 + c / 1.21} {name[0]}" for name, a, b, c in flows)
    lp = f"max {costs}\nst\n50 K + 30 S + 20 T + 25 W <= 80; W - S <= 0\nbinary\nK S T W"
    saved = book({"Capital": cells}, "F2:F5", "max B10", ["B7 <= B8", "F2:F5 bin", "F5 <= F3"])
    return Planner(saved, lp, ["kiln", "store"], ["spent", "web_shop_max"], ["kiln_2028", "rate"])


def roster():
    """Whole numbers, and a matrix of cover that formulas make."""
    days, need = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"], [17, 13, 15, 19, 14, 16, 11]
    cover = [[day, 2 + row, *["=IF(MOD(COLUMN()-ROW()-1,7)<5,1,0)"] * 7] for row, day in enumerate(days)]
    working = [f"=SUMPRODUCT($B$2:$B$8,{column}2:{column}8)" for column in "CDEFGHI"]
    cells = {"A1": [["First day", "Start", *days], *cover, ["Working", "=SUM(B2:B8)", *working], ["Need", None, *need]]}
    rows = "; ".join(" + ".join(f"x{(day - back) % 7}" for back in range(5)) + f" >= {need[day]}" for day in range(7))
    names = [f"x{day}" for day in range(7)]
    lp = f"min {' + '.join(names)}\nst\n{rows}\ngeneral\n{' '.join(names)}"
    saved = book({"Roster": cells}, "B2:B8", "min B9", ["C9:I9 >= C10:I10", "B2:B8 int"])
    return Planner(saved, lp, ["start_mon"], ["need_mon"], ["need_sat"])


def cash():
    """Dates down the side, interest on the last balance, and a decision that may be negative."""
    dates = [datetime.date(2027, month, 1) for month in (1, 2, 3)]
    lines = [
        [None, flow, 5 * row, f"=SUM(B$2:C{row})-SUM(OFFSET(E$1,0,0,ROW()-1,1))", f"=SUM(C$2:C{row})*$H$1/12"]
        for row, flow in enumerate((-100, -50, 220), 2)
    ]
    cells = {"A1": [["Month", "Cash flow", "Borrow", "Cash", "Interest", None, "Rate", 0.12], *lines]}
    cells["A6"] = [["Debt at the end", "=SUM(C2:C4)"], ["Cash at the end", "=INDEX(D:D,MATCH(MAX(A2:A4),A:A,0))"]]

    def add_dates(workbook):
        workbook.worksheets()[0].write_column("A2", dates, workbook.add_format({"num_format": "mmm yy"}))

    lp = """max a + b + c - 0.02 a - 0.01 b + 70
    st
    a >= 100; 0.99 a + b >= 150; 0.98 a + 0.99 b + c >= -70; a + b + c = 0
    bounds
    a free; b free; c free"""
    saved = book({"Cash": cells}, "C2:C4", "max B7", ["D2:D4 >= 0", "B6 = 0"], change=add_dates, neg=2)
    return Planner(saved, lp, ["borrow_jan2027"], ["cash_jan2027"], ["rate", "feb2027_cash_flow"])


def sales():
    """A long list with SUMIFS, weeks that count up, a chosen scenario, and a sheet for each plant."""
    keys = [(product, week) for product in ("Ale", "Stout") for week in (1, 2)]
    lines = [
        [product, f"W{week}", 4 + row, f"=INDEX(Prices!$B$2:$C$3,MATCH(A{row},Prices!$A$2:$A$3,0),Prices!$B$5)"]
        for row, (product, week) in enumerate(keys, 2)
    ]
    sold = "=SUMIFS($C$2:$C$5,$B$2:$B$5,F{})"
    cells = {
        "A1": [["Beer", "Week", "Sell", "Price"], *lines],
        "F1": [["Week", "Sold", "Brewed"], ["W1", sold.format(2), "=SUM(North:South!B1)"]],
        "F3": ["W2", sold.format(3), '=INDIRECT("North!B2")+South!B2'],
        "F5": [["Stout", '=SUMPRODUCT((A2:A5="Stout")*C2:C5)'], ["Income", "=SUMPRODUCT(C2:C5,D2:D5)*(1-Prices!B6)"]],
    }
    prices = {"A1": [[None, "Weak", "Strong"], ["Ale", 3, 4], ["Stout", 5, 7], [], ["Market", 2], ["Duty", 0.25]]}
    plants = {"North": {"A1": [["W1", 30], ["W2", 20]]}, "South": {"A1": [["W1", 15], ["W2", 25]]}}
    lp = "max 3 a + 3 b + 5.25 c + 5.25 d\nst\na + c <= 45; b + d <= 45; c + d <= 50"
    saved = book({"Sales": cells, "Prices": prices, **plants}, "C2:C5", "max G6", ["G2:G3 <= H2:H3", "G5 <= 50"])
    return Planner(saved, lp, ["ale_w1", "ale_w2"], ["brewed_w1"], ["duty", "north_w1", "stout_strong"])


def sites():
    """Fixed charges, a header of two lines under merged cells, and weeks as numbers."""
    cells = {
        "B2": [1, 2, 3, 1, 2, 3],
        "A3": [["Make", 1, 2, 3, 4, 5, 6], ["Open", 1, 0, 1, 1, 0, 1], ["Cost", 5, 5, 6, 4, 7, 7]],
        "A6": ["Most", *(f"={column}4*$B$11" for column in "BCDEFG")],
        "A8": [["Made so far", *(f"=SUM($B3:{a}3,$E3:{b}3)" for a, b in ("BE", "CF", "DG"))], ["Due", 30, 90, 140]],
        "A11": [["Line capacity", 60], ["Set-up", 100], ["Total", "=SUMPRODUCT(B3:G3,B5:G5)+B12*SUM(B4:G4)"]],
    }

    def merge(workbook):
        workbook.worksheets()[0].merge_range("B1:D1", "Leeds")
        workbook.worksheets()[0].merge_range("E1:G1", "York")

    lp = f"""min 5 a + 5 b + 6 c + 4 d + 7 e + 7 f + {" + ".join(f"100 y{each}" for each in "abcdef")}
    st
    a + d >= 30; a + d + b + e >= 90; a + b + c + d + e + f >= 140
    {"; ".join(f"{each} - 60 y{each} <= 0" for each in "abcdef")}
    binary
    ya yb yc yd ye yf"""
    limits = ["B3:G3 <= B6:G6", "B8:D8 >= B9:D9", "B4:G4 bin"]
    saved = book({"Sites": cells}, "B3:G4", "min B13", limits, change=merge)
    return Planner(saved, lp, ["make_leeds_1", "make_leeds_2"], ["make_leeds_1_max"], ["set_up", "cost_york_2"])


PLANNERS = {
    each.__name__: each for each in (production, transport, network, blend, projects, roster, cash, sales, sites)
}
