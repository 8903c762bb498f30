"""Formulas, against what LibreOffice makes of them."""

import io

import openpyxl
import pytest

from solver_core.formats.solver.calculator import Calculator
from solver_core.formats.solver.values import Failure, Linear
from solver_core.formats.tables.workbook import read_workbook
from solver_core.model.limits import DEFAULT_LIMITS
from tests.solver_core.formats.solver.books import book, by_libreoffice, without_values

DATA = {
    "A1": [
        ["oak", 2, 10, 1.5, "north", 46388],
        ["Ash", 4, 20, -2.5, "south", 46419],
        ["elm", 4, 30, None, "north", 46447],
        ["oak*", 8, 40, "n/a", None, 46478],
        ["yew", 16, 50, 7, "North", 46508],
    ],
    "A7": [[1, 2, 3], [4, 5, 6]],
    "A10": [["x", "y", "z"], [9, 5, 1]],
}
NAMES = {"Amounts": "Data!$C$1:$C$5", "Rate": "0.05", "Twice": "Data!$B$1*2", "Data!Own": "Data!$B$5"}
# C1:C5 are decisions in the second test, and each formula is linear in them.
FORMULAS = """
-2^2+2^3^2-C1 | 2*-C2%+1e2/8 | +C1--C2 | (C1+C2)*(B1-D1)/B2 | C1^1 | "3"*C1+TRUE+D3 | B1^-1*C1 | C1/B2/B3*B4
SUM(C:C) | SUM(1:1) | SUM(A1:E5,3,TRUE) | SUM((C1:C2,C4:C5)) | SUM(C1:C5 A2:D3) | SUM(C1:INDEX(C1:C5,3)) | SUM(Amounts)
SUM(Data:Other!C1) | Other!C1+'It''s'!A1*C2 | Rate*C1+Twice+Own | SUM($C$1:C3)-SUM(B$1:$B3) | SUBTOTAL(9,C1:C5)
SUMPRODUCT(B1:B5,C1:C5) | SUMPRODUCT(B1:B5,C1:C5,D1:D5) | SUMPRODUCT((E1:E5="north")*C1:C5) | SUMPRODUCT(C1:C5)
SUMPRODUCT(--(B1:B5>2),--(B1:B5<>8),C1:C5) | SUMPRODUCT(C1:C2*A7:C8) | SUMPRODUCT(C1:C3,{1;-2;3}) | SUMPRODUCT(B:B,C:C)
SUMPRODUCT(C1:C5/(1+Rate)^ROW(C1:C5)) | SUMPRODUCT(B1:B5-1,C1:C5+1) | SUMPRODUCT(SUMIF(A1:A5,A2:A3,C1:C5),B1:B2)
SUMPRODUCT(MMULT(A7:C8,C1:C3)) | SUMPRODUCT(TRANSPOSE(A7:C7),C1:C3) | {SUM(IF(B1:B5>3,C1:C5,0))} | {SUM(B1:B5*C1:C5)}
AVERAGE(C1:C5) | AVERAGE(D1:D5)*C1 | NPV(Rate,C1:C5) | NPV(0.1,C1,B1:B2) | PRODUCT(B1:B2,C1) | XNPV(0.1,C1:C5,F1:F5)
SUMIF(A1:A5,"OAK",C1:C5) | SUMIF(A1:A5,"oak*",C1:C5) | SUMIF(A1:A5,"oak~*",C1) | SUMIF(A1:A5,"?l?",C1:C5)
SUMIF(B1:B5,">="&B2,C1:C5) | SUMIF(B1:B5,"<>4",C1:C5) | SUMIF(B1:B5,"4",C1:C5) | SUMIF(B1:B5,">3") | SUMIF(E:E,E1,C:C)
SUMIF(E1:E5,"<>",C1:C5) | SUMIF(E1:E5,"<>north",C1:C5) | SUMIF(E1:E5,"",C1:C5) | SUMIF(A1:A5,">f",C1:C5)
SUMIFS(C1:C5,E1:E5,"north",B1:B5,"<10") | SUMIFS(C1:C5,F1:F5,">="&DATE(2027,2,1),F1:F5,"<="&EOMONTH(F1,2))
AVERAGEIF(E1:E5,"north",C1:C5) | AVERAGEIFS(C1:C5,B1:B5,4) | COUNTIF(B1:B5,4) | COUNTIFS(B1:B5,">2",E1:E5,"n*")
COUNT(A1:E5) | COUNTA(A1:E5) | MAXIFS(B1:B5,E1:E5,"north") | MINIFS(B1:B5,B1:B5,">2") | SUMSQ(B1:B3)
VLOOKUP("ash",A1:C5,3,FALSE) | VLOOKUP(5,B1:C5,2) | VLOOKUP("y*",A:C,3,0) | VLOOKUP(4,B1:C5,2,) | VLOOKUP(1,B1:C5,2)
HLOOKUP("y",A10:C11,2,FALSE) | LOOKUP(9,B1:B5,C1:C5) | LOOKUP(4,B1:C5) | MATCH(4,B1:B5,0) | MATCH(4,B1:B5)
MATCH(6,A11:C11,-1) | MATCH("fir",A1:A5,0) | INDEX(A1:C5,2,3) | INDEX(A7:C7,2) | SUM(INDEX(A1:C5,0,3))
INDEX({1,2;3,4},2,1)
{MATCH(1,(B1:B5=4)*(E1:E5="north"),0)} | SUM(OFFSET(B1,1,1,3)) | INDIRECT("C"&B1) | SUM(INDIRECT("Amounts"))
CHOOSE(B1,C1,C2,C3) | ROWS(C1:C5)+COLUMNS(A:C) | ROW()+COLUMN(C1) | IFERROR(1/D3,C1) | IFNA(MATCH(3,B1:B5,0),C2)
IF(B1>1,C1,1/0) | IF(A1="OAK",C1) | IF(D3="",C2,C3) | IF(AND(B1<B2,OR(D3,NOT(FALSE))),C1,) | IF(0.1+0.2=0.3,1,2)
IFS(B1>5,C1,B1>1,C2) | SWITCH(A2,"oak",C1,"ash",C2,0) | IF(ISNUMBER(D4),D4,N(D4))+C1 | IF(ISBLANK(D3),1,0)
IF("a"<1,1,2)
MAX(B1:B5,3)*C1 | MIN(D1:D5) | ABS(D2)*SQRT(B2)*EXP(1) | POWER(B1,3) | LARGE(B1:B5,2)+SMALL(B1:B5,1) | MOD(-7,3)
ROUND(2.675,2) | ROUND(-2.5,0) | ROUNDUP(D2/2,0) | ROUNDDOWN(1234,-2) | INT(D2) | TRUNC(D2) | CEILING(7,3)
FLOOR(7.5,2)
MROUND(7.5,5) | LN(B1)+LOG(8,2)+LOG10(100) | NORMSINV(0.95)*C1 | NORMINV(0.1,5,2) | SIGN(D2)+QUOTIENT(-7,2)+PI()
PMT(Rate,10,C1) | PMT(0,10,100,20) | PV(Rate,5,C1,C2,1) | FV(Rate,5,-10,C3) | YEAR(F1)+MONTH(F2)+DAY(EDATE(F1+30,1))
LEN(A1&"-"&D1&B1) | IF(LEFT(A2)&RIGHT(A1,2)&MID(A3,2,1)="aakl",1,0) | LEN(TRIM(" a  b ")) | VALUE("12.5")
IF(EXACT(E1,E5),1,2)
LEN(CONCATENATE(A1,UPPER(A2)))+LEN(CONCAT(A1:A3)) | 1/D3 | A1*2 | SUMPRODUCT(B1:B5,C1:C4) | SQRT(-1) | INDEX(B1:B5,9)
SUMPRODUCT(ISNUMBER(SEARCH("OR",E1:E5))*C1:C5) | FIND("a",A1) | FIND("a",A2) | WEEKDAY(F1)+10*WEEKDAY(F2,2)
IF(ISEVEN(B1),C1,C2)+ISODD(D2) | IF(C1="",0,C1)
SUMPRODUCT((A1:A9="elm")*(B1:B9>3)*C1:C9) | SUMPRODUCT(--(A1:A9="yew"),C1:C9)
SUMPRODUCT(C1:C9*(B1:B9=8)) | SUMPRODUCT((D1:D9=0)*1) | SUMPRODUCT((A1:A9="elm")*D1:D9) | SUMPRODUCT((E1:E9<"o")*C1:C9)
"""
FORMULAS = [each.strip() for line in FORMULAS.strip().split("\n") for each in line.split(" | ")]
# What this LibreOffice may be too old for, with the values that Microsoft's descriptions of them give.
NEWER = {
    'XLOOKUP("elm",A1:A5,C1:C5)': 30,
    'XLOOKUP("fir",A1:A5,C1:C5,-1)': -1,
    "XLOOKUP(5,B1:B5,C1:C5,,1)": 40,
    "XLOOKUP(4,B1:B5,C1:C5,,0,-1)": 30,
    'SUM(XLOOKUP("y",A10:C10,A7:C8))': 7,
    "XMATCH(3,B1:B5,-1)": 1,
    'SUM(FILTER(C1:C5,E1:E5="north"))': 90,
    "LET(_xlpm.a,B1*2,_xlpm.b,C1:C2,_xlpm.a*SUM(_xlpm.b))": 120,
}


def with_formulas(formulas):
    cells = {}
    for row, text in enumerate(formulas, 20):
        cells[f"H{row}:H{row}" if text[0] == "{" else f"H{row}"] = f"{{={text[1:]}" if text[0] == "{" else f"={text}"
    return without_values(book({"Data": DATA | cells, "Other": {"C1": 3}, "It's": {"A1": 2}}, names=NAMES))


def values_in(saved, count, given=None):
    calculator = Calculator(read_workbook(saved, DEFAULT_LIMITS), given or {}, traces_inputs=bool(given), checks=False)
    values = [calculator.value((0, row, 7)) for row in range(20, 20 + count)]
    return [
        "error" if type(each) is Failure and each.kind == "error" else getattr(each, "value", each) for each in values
    ]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    saved = by_libreoffice(tmp_path_factory.mktemp("formulas"), {"": with_formulas(FORMULAS)})[""]
    cells = openpyxl.load_workbook(io.BytesIO(saved), data_only=True)["Data"]["H"][19:]
    values = ["error" if each.data_type == "e" else pytest.approx(float(each.value), rel=1e-12) for each in cells]
    return dict(zip(FORMULAS, values, strict=True))


@pytest.mark.parametrize("has_decisions", [False, True])
def test_formulas_agree_with_libreoffice(expected, has_decisions):
    decisions = {(0, row, 2): Linear([], 0.0, 10.0 * row) for row in range(1, 6)} if has_decisions else None
    values = values_in(with_formulas(FORMULAS), len(FORMULAS), decisions)
    assert {
        text: (ours, expected[text]) for text, ours in zip(FORMULAS, values, strict=True) if ours != expected[text]
    } == {}


def test_newer_functions():
    assert values_in(with_formulas(NEWER), len(NEWER)) == list(NEWER.values())
