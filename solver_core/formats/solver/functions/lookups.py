"""Functions that find a value or a range. They give references where they can, so that no other cell is calculated."""

from bisect import bisect_right
from functools import partial
from typing import Any

from solver_core.formats.solver.conversions import as_text, as_truth, passed_on, sort_key
from solver_core.formats.solver.evaluation import Evaluation
from solver_core.formats.solver.functions.registry import function
from solver_core.formats.solver.functions.searching import has_wildcards, index_of, wildcard_test
from solver_core.formats.solver.references import LAST_COLUMN, LAST_ROW, Area, Areas, reference_in
from solver_core.formats.solver.values import Array, Failure, error, unsupported


def _table(at: Evaluation, value: Any) -> Any:
    return value if type(value) is Area else at.array(value)


def _area(value: Any) -> Area:
    if type(value) is not Area:
        raise passed_on(value) if type(value) is Failure else error("#VALUE!", "it has a value where cells are wanted")
    return value


def _part(at: Evaluation, table: Any, row: int | None, column: int | None) -> Any:
    """Rows and columns count from 0, and None is all of them."""
    if not (0 <= (row or 0) < table.height and 0 <= (column or 0) < table.width):
        raise error("#REF!", "it asks for a position outside its range")
    rows = range(table.height) if row is None else range(row, row + 1)
    columns = range(table.width) if column is None else range(column, column + 1)
    if type(table) is Area:
        sheet, top, left = table[:3]
        return Area(sheet, top + rows[0], left + columns[0], top + rows[-1], left + columns[-1])
    at.ranges.charge(len(rows) * len(columns))
    values = [table.at(down * table.width + across) for down in rows for across in columns]
    return values[0] if len(values) == 1 else Array(len(rows), len(columns), values)


def _line(at: Evaluation, value: Any) -> Array:
    table = _table(at, value)
    if table.height > 1 and table.width > 1:
        raise error("#N/A", "it searches a range that is neither one row nor one column")
    return at.array(table)


def _not_found(wanted: Any) -> Failure:
    return error("#N/A", f"it does not find {as_text(wanted)[:40]!r}")


def _equal(at: Evaluation, wanted: Any, line: Array, takes_wildcards: bool = True) -> list[int]:
    index = index_of(at, line)
    if takes_wildcards and has_wildcards(wanted):
        at.ranges.charge(len(index.values))
        matches = wildcard_test(wanted)
        return [position for position, value in enumerate(index.values) if matches(value)]
    return [] if wanted is None else index.positions.get(sort_key(wanted), [])


def _position(at: Evaluation, wanted: Any, line: Array, order: float) -> int:
    """With an order of 1 or -1 the line is taken as sorted, and the last value that is not past `wanted` is found."""
    wanted = at.plain(wanted)
    if not order:
        found = _equal(at, wanted, line)[:1]
    else:
        key = sort_key(0.0 if wanted is None else wanted)
        keys = index_of(at, line).of_rank(key[0])
        count = bisect_right(keys, False, key=lambda each: each[0] > key if order > 0 else each[0] < key)
        found = [keys[count - 1][1]] if count else []
    if not found:
        raise _not_found(wanted)
    return found[0]


@function("MATCH", "vav", least=2)
def _match(at: Evaluation, wanted: Any, line: Any, order: Any = 1.0) -> float:
    return _position(at, wanted, _line(at, line), at.number(order)) + 1.0


@function("VLOOKUP", "vavv", least=3)
def _down(at: Evaluation, wanted: Any, given: Any, column: Any, is_sorted: Any = True) -> Any:
    table = _table(at, given)
    row = _position(at, wanted, at.array(_part(at, table, None, 0)), as_truth(at.plain(is_sorted)))
    return _part(at, table, row, int(at.number(column)) - 1)


@function("HLOOKUP", "vavv", least=3)
def _across(at: Evaluation, wanted: Any, given: Any, row: Any, is_sorted: Any = True) -> Any:
    table = _table(at, given)
    column = _position(at, wanted, at.array(_part(at, table, 0, None)), as_truth(at.plain(is_sorted)))
    return _part(at, table, int(at.number(row)) - 1, column)


@function("LOOKUP", "vaa", least=2)
def _lookup(at: Evaluation, wanted: Any, given: Any, results: Any = None) -> Any:
    table = _table(at, given)
    if results is not None:
        return _index(at, results, _match(at, wanted, table))
    is_wide = table.width > table.height
    return _across(at, wanted, table, float(table.height)) if is_wide else _down(at, wanted, table, float(table.width))


@function("XMATCH", "vavv", least=2)
def _extended_match(at: Evaluation, wanted: Any, given: Any, mode: Any = None, direction: Any = None) -> float:
    wanted, line, nearest = at.plain(wanted), _line(at, given), at.number(mode)
    if wanted is None or nearest not in (-1, 0, 1, 2):
        raise unsupported(f"Fuzzyplex does not calculate {at.step} of an empty cell or of a regular expression")
    found = _equal(at, wanted, line, takes_wildcards=nearest == 2)
    if not found and abs(nearest) == 1:
        key, index = sort_key(wanted), index_of(at, line)
        at.ranges.charge(len(index.positions))
        beyond = [each for each in index.positions if each[0] == key[0] and (each > key) == (nearest > 0)]
        found = index.positions[(min if nearest > 0 else max)(beyond)] if beyond else []
    if not found:
        raise _not_found(wanted)
    return found[-1 if at.number(direction) == -1 else 0] + 1.0


@function("XLOOKUP", "vaarvv", least=3)
def _extended_lookup(at: Evaluation, wanted: Any, given: Any, results: Any, otherwise: Any = None, *modes: Any) -> Any:
    line, table, wanted = _table(at, given), _table(at, results), at.plain(wanted)
    is_down = line.width == 1 and line.height == table.height
    if not is_down and (line.height, line.width) != (1, table.width):
        raise error("#VALUE!", "its ranges differ in length")
    try:
        position = int(_extended_match(at, wanted, line, *modes)) - 1
    except Failure as failure:
        if failure.code != "#N/A" or otherwise is None:
            raise
        return otherwise
    return _part(at, table, position, None) if is_down else _part(at, table, None, position)


@function("INDEX", "avvv", least=2)
def _index(at: Evaluation, given: Any, *positions: Any) -> Any:
    row, column, which = (int(at.number(each)) for each in (*positions, None, None)[:3])
    areas = given if type(given) is Areas else [given]
    if not 0 <= which <= len(areas):
        raise error("#REF!", "it asks for a position outside its range")
    table = _table(at, areas[max(which - 1, 0)])
    if len(positions) == 1 and table.height == 1:
        row, column = 0, row
    return _part(at, table, row - 1 if row else None, column - 1 if column else None)


@function("OFFSET", "rvvvv", least=3)
def _offset(at: Evaluation, given: Any, down: Any, across: Any, height: Any = None, width: Any = None) -> Area:
    start = _area(given)
    top, left = start.top + int(at.number(down)), start.left + int(at.number(across))
    rows = start.height if height is None else int(at.number(height))
    columns = start.width if width is None else int(at.number(width))
    # A negative size reaches up or to the left.
    top, left = min(top, top + rows + 1), min(left, left + columns + 1)
    area = Area(start.sheet, top, left, top + abs(rows) - 1, left + abs(columns) - 1)
    if not (1 <= area.top <= area.bottom <= LAST_ROW and 0 <= area.left <= area.right <= LAST_COLUMN):
        raise error("#REF!", "it asks for cells outside the sheet")
    return area


@function("INDIRECT", "vv", least=1)
def _indirect(at: Evaluation, text: Any, is_lettered: Any = True) -> Any:
    if not as_truth(at.plain(is_lettered)):
        raise unsupported("Fuzzyplex does not calculate INDIRECT of an address such as R1C1")
    reference = reference_in(as_text(at.plain(text)).strip())
    if hasattr(reference, "moves"):
        reference = reference._replace(moves=(False,) * 4)  # type: ignore[call-arg]
    return at.referred(reference)


@function("ANCHORARRAY", "r")
def _spilled(at: Evaluation, given: Any) -> Area:
    """How a file stores `B2#`."""
    first = _area(given)
    formula = at.context.book.sheets[first.sheet].formulas.get((first.top, first.left))
    return Area(first.sheet, *formula.array) if formula and formula.array else first


@function("FILTER", "aar", least=2)
def _filtered(at: Evaluation, given: Any, tests: Any, otherwise: Any = None) -> Any:
    table, line = at.array(given), at.array(tests)
    is_down = (line.height, line.width) == (table.height, 1)
    if not is_down and (line.height, line.width) != (1, table.width):
        raise error("#VALUE!", "its ranges differ in length")
    length = line.size if at.plain(line.rest) else len(line.values)
    at.ranges.charge(length * table.size // line.size)
    kept = [position for position, value in enumerate(line.first(length)) if as_truth(at.plain(value))]
    if not kept:
        return error("#CALC!") if otherwise is None else otherwise
    rows, columns = (kept, range(table.width)) if is_down else (range(table.height), kept)
    return Array(len(rows), len(columns), [table.at(row * table.width + each) for row in rows for each in columns])


def _numbers_of_lines(is_down: bool, at: Evaluation, given: Any = None) -> Any:
    area = Area(*at.place, *at.place[1:]) if given is None else _area(given)
    first, count = (area.top, area.height) if is_down else (area.left + 1, area.width)
    if count == 1 or not at.is_array:
        return float(first)
    at.ranges.charge(count)
    numbers = [float(each) for each in range(first, first + count)]
    return Array(count, 1, numbers) if is_down else Array(1, count, numbers)


function("ROW", "r", least=0)(partial(_numbers_of_lines, True))
function("COLUMN", "r", least=0)(partial(_numbers_of_lines, False))
function("ROWS", "a")(lambda at, given: float(_table(at, given).height))
function("COLUMNS", "a")(lambda at, given: float(_table(at, given).width))
function("SINGLE", "r")(lambda at, given: at.single(given))  # how a file stores `@`
