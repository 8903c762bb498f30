"""Reading Solver workbooks of 2,000 and 20,000 decision cells. Times are of the processor."""

import io
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import openpyxl
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from benchmarks.measuring import Row
from solver_core.formats import read_problem

_WEEKS = 50
_SIZES = (2_000, 20_000)


def _workbook(lines: Sequence[Sequence[Any]], decisions: str, objective: str, limits: Sequence[Sequence[Any]]) -> bytes:
    """Each limit is its cells, Solver's number for its relation, and its right-hand side."""
    names: dict[str, Any] = {"adj": decisions, "opt": objective, "typ": 2, "neg": 1, "num": len(limits)}
    for number, limit in enumerate(limits, 1):
        names |= {f"{part}{number}": each for part, each in zip(("lhs", "rel", "rhs"), limit, strict=True)}
    with xlsxwriter.Workbook(saved := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet("Plan")
        for row, line in enumerate(lines):
            sheet.write_row(row, 0, line)
        for name, value in names.items():
            book.define_name(f"Plan!solver_{name}", f"=Plan!{value}" if isinstance(value, str) else f"={value}")
    return saved.getvalue()


def products_by_weeks(size: int) -> bytes:
    count, columns = size // _WEEKS, [xl_col_to_name(week + 1) for week in range(_WEEKS)]
    make, demand, stock = (range(first, first + count) for first in (2, count + 3, 2 * count + 4))
    weeks, last = [f"W{week + 1}" for week in range(_WEEKS)], columns[-1]
    lines: list[list[Any]] = [["Make", *weeks], *([f"P{at}", *[0] * _WEEKS] for at in range(count))]
    lines += [["Demand", *weeks], *([f"P{at}", *(5 + at * week % 7 for week in range(_WEEKS))] for at in range(count))]
    lines.append(["Stock", *weeks])
    for at, (made, due, own) in enumerate(zip(make, demand, stock, strict=True)):
        pairs = zip(["", *columns], columns, strict=False)
        lines.append([f"P{at}", *(f"={f'{old}{own}' if old else 0}+{new}{made}-{new}{due}" for old, new in pairs)])
    lines.append(["Made", *(f"=SUM({each}2:{each}{make[-1]})" for each in columns)])
    stocks, made_row = f"$B${stock[0]}:${last}${stock[-1]}", len(lines)
    lines.append(["Cost", f"=0.2*SUM({stocks})"])
    limits = [(stocks, 3, 0), (f"$B${made_row}:${last}${made_row}", 1, 9 * count)]
    return _workbook(lines, f"$B$2:${last}${make[-1]}", f"$B${len(lines)}", limits)


def one_long_total(size: int) -> bytes:
    lines: list[list[Any]] = [["Hour", "Buy", "Price", "Use", "Store", f"=SUMPRODUCT(B2:B{size + 1},C2:C{size + 1})"]]
    for row in range(2, size + 2):
        lines.append([f"H{row - 1}", 0, 20 + row * 7 % 13, 3 + row % 5, f"=SUM(B$2:B{row})-SUM(D$2:D{row})"])
    stores = f"$E$2:$E${size + 1}"
    return _workbook(lines, f"$B$2:$B${size + 1}", "$F$1", [(stores, 3, 0), (stores, 1, 60)])


def routes(size: int) -> bytes:
    nodes = size // 10
    lines: list[list[Any]] = [["From", "To", "Price", "Flow", "=SUMPRODUCT(C:C,D:D)", "Node", "Net", "Supply"]]
    for at in range(size):
        line = [f"N{at % nodes}", f"N{(at + 1 + at // nodes * 7) % nodes}", 1 + at % 9, 0, None]
        net = f"=SUMIF(A:A,F{at + 2},D:D)-SUMIF(B:B,F{at + 2},D:D)"
        lines.append(line + ([f"N{at}", net, (-1) ** at * 5] if at < nodes else []))
    return _workbook(lines, f"$D$2:$D${size + 1}", "$E$1", [(f"$G$2:$G${nodes + 1}", 2, f"$H$2:$H${nodes + 1}")])


def _timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.process_time()
    result = work()
    return time.process_time() - began, result


def solver_workbooks() -> Iterator[Row]:
    shapes = {
        "running stocks over 50 weeks": products_by_weeks,
        "one running total over them all": one_long_total,
        "routes, with SUMIF over whole columns": routes,
    }
    for shape, make in shapes.items():
        files = [make(size) for size in _SIZES]
        times, problems = zip(*(_timed(partial(read_problem, file)) for file in files), strict=True)
        nonzeros = [len(problem.coefficients) for problem in problems]
        peers = [_timed(partial(openpyxl.load_workbook, io.BytesIO(file)))[0] for file in files]
        yield Row(
            f"Reading a Solver workbook of 2,000 and 20,000 decision cells: {shape}",
            f"openpyxl, only reading the cells: {peers[0]:.2f} and {peers[1]:.2f} s",
            "Linear, and within 10 s",
            f"{times[0]:.2f} and {times[1]:.2f} s; {nonzeros[0]:,} and {nonzeros[1]:,} nonzeros",
            times[1] <= min(10, 15 * times[0]) and nonzeros[1] <= 15 * nonzeros[0],
        )
