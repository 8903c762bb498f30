"""The calculation of one formula: its references, names, operators and calls."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from functools import partial
from typing import Any, NamedTuple

from solver_core.formats.common.refusal import PastLimit
from solver_core.formats.solver.conversions import (
    COMPARISONS,
    as_number,
    as_text,
    compared,
    depends_on_decisions,
    joined,
    passed_on,
)
from solver_core.formats.solver.masks import compared_with_key, masked
from solver_core.formats.solver.parsing import Call, Chain, Constant, Name, Node, Slot, parse
from solver_core.formats.solver.ranges import Ranges, gathered
from solver_core.formats.solver.references import (
    Area,
    Areas,
    Cells,
    Named,
    Reference,
    combined,
    part_of_table,
    split_references,
)
from solver_core.formats.solver.values import (
    Amount,
    Array,
    Failure,
    Linear,
    Place,
    error,
    freeze,
    on_one_binary,
    power,
    product,
    quotient,
    truth_of,
    unsupported,
    value_of,
    weighted_sum,
)
from solver_core.formats.tables.workbook import Workbook
from solver_core.model.errors import quoted

_ARITHMETIC = {"*": product, "/": quotient, "^": power}
_GIVE_REFERENCES = {"OFFSET", "INDIRECT", "ANCHORARRAY"}
_STEPS_OF_A_NODE = 2  # beside the one step of reading a cell in a range


class Function(NamedTuple):
    """`kinds` has a letter for each argument, and its last `repeats` letters repeat.

    v is a single value, for which an array formula may give many. r is a range or an array as it comes, and a the
    same but calculated as an array formula is. n is the argument's tree, for a function that may not need it.
    """

    run: Callable[..., Any]  # of the Evaluation and the arguments
    kinds: str
    least: int
    repeats: int


class ParsedFormula(NamedTuple):
    tree: Node
    references: list[Reference]
    is_arithmetic: bool  # with no call in it, so that it needs each cell that it names


class FormulaContext:
    """What all formulas of a workbook share."""

    def __init__(
        self, book: Workbook, ranges: Ranges, cell: Callable[[Place], Any], functions: Mapping[str, Function]
    ) -> None:
        self.book, self.ranges, self.cell, self.functions = book, ranges, cell, functions
        self.sheet_numbers = {str(sheet.title).casefold(): number for number, sheet in enumerate(book.sheets)}
        self._formulas: dict[str, ParsedFormula] = {}
        self._trees: dict[str, Node] = {}

    def parsed(self, text: str) -> ParsedFormula:
        if (formula := self._formulas.get(text)) is None:
            limits = self.book.limits
            if len(text) > limits.formula_characters:
                raise PastLimit(f"The formula is longer than the limit of {limits.formula_characters:,} characters.")
            template, references = split_references(text)
            if template not in self._trees:
                self.ranges.charge(2 * len(template))
                self._trees[template] = parse(template, limits.formula_nesting)
            is_arithmetic = not any(map(str.isalpha, template))
            formula = self._formulas[text] = ParsedFormula(self._trees[template], references, is_arithmetic)
        return formula


class Evaluation:
    """A formula at a place. It was written `down` rows above and `across` columns to the left of that."""

    def __init__(self, context: FormulaContext, text: str, place: Place, down: int, across: int) -> None:
        self.context, self.ranges, self.place, self._down, self._across = context, context.ranges, place, down, across
        self._tree, self._references, self.is_arithmetic = context.parsed(text)
        self.is_array = False
        self.step = "a comparison"  # what a message says was applied to a value
        self.bindings: dict[str, Any] = {}  # the names that LET gives
        self._name_values: dict[tuple[Any, ...], Any] = {}
        self._depth = 0

    def result(self, is_array: bool) -> Any:
        self.is_array = is_array
        return self.of(self._tree)

    def of(self, node: Any) -> Any:
        """A single value, an Array, an Area or Areas. A Failure may be raised, or be the value."""
        kind = type(node)
        if kind is Slot:
            return self.referred(self._references[node.number])
        if kind is Constant:
            return node.value
        self._depth += 1
        try:
            if self._depth > 2 * (deepest := self.context.book.limits.formula_nesting):
                raise PastLimit(f"The formula and its names are nested more deeply than the limit of {deepest} levels.")
            if kind is Name:
                return self._named(Named(None, node.name))
            self.ranges.charge(_STEPS_OF_A_NODE * len(node[1]))
            return self._chain(node) if kind is Chain else self._call(node)
        finally:
            self._depth -= 1

    def operand(self, node: Node) -> Any:
        """A single value, or in an array formula perhaps an Array. A Failure is a value here."""
        try:
            value = self.of(node)
            return self.values(value) if self.is_array or type(value) is Array else self.single(value)
        except Failure as failure:
            return failure

    def single(self, value: Any) -> Any:
        """Where one value is wanted of a range, it is that in the formula's own row or column."""
        kind = type(value)
        if kind is Area:
            sheet, top, left, bottom, right = value
            row, column = top if top == bottom else self.place[1], left if left == right else self.place[2]
            if top <= row <= bottom and left <= column <= right:
                return self.context.cell((sheet, row, column))
        if kind is Area or kind is Areas:
            raise error("#VALUE!", "it has a range where one value is wanted")
        return value.at(0) if kind is Array else value

    def values(self, value: Any) -> Any:
        """An Array for several cells, and else a single value."""
        if type(value) is Area and value.size > 1:
            return self.ranges.array(value)
        return value if type(value) is Array and value.size > 1 else self.single(value)

    def array(self, value: Any) -> Array:
        if type(value) is Failure:
            raise passed_on(value)
        if type(value) is Area:
            return self.ranges.array(value)
        return value if type(value) is Array else Array(1, 1, [self.single(value)])

    def plain(self, value: Any) -> Any:
        """For a step that no formula of parameters can hold. The inputs behind the value then take no estimate."""
        kind = type(value)
        if kind is Amount:
            if value.frozen is None:
                freeze(value, (self.place, f"it goes through {self.step}"))
            return value.value
        if kind is Failure:
            raise passed_on(value)
        if isinstance(value, Linear):
            raise depends_on_decisions(self.step)
        return value

    def number(self, value: Any) -> float:
        return self.plain(as_number(value))

    def each(self, function: Callable[..., Any], arguments: Sequence[Any]) -> Any:
        """The function of single values, or of each position of the Arrays among them."""
        arrays = [each for each in arguments if type(each) is Array]
        if not arrays:
            return function(*arguments)

        def caught(*values: Any) -> Any:
            try:
                result = function(*values)
                if type(result) is Areas or (type(result) in (Area, Array) and result.size > 1):
                    raise unsupported("Fuzzyplex does not calculate an array of ranges")
                return self.single(result)
            except Failure as failure:
                return failure

        height, width = max(each.height for each in arrays), max(each.width for each in arrays)
        is_alike = all((each.height, each.width) == (height, width) for each in arrays)
        length = max(len(each.values) for each in arrays) if is_alike else height * width
        self.ranges.charge(length * len(arguments))
        columns = [
            [each] * length
            if type(each) is not Array
            else each.first(length)
            if is_alike
            else each.spread(height, width)
            for each in arguments
        ]
        rests = [each.rest if type(each) is Array else each for each in arguments]
        return Array(height, width, list(map(caught, *columns)), caught(*rests) if length < height * width else None)

    def compare(self, sign: str, left: Any, right: Any) -> Any:
        self.step = "a comparison"
        if {type(left), type(right)} == {Linear, str}:  # any number comes before any text, as in IF(B1="",0,B1)
            return compared(sign, *(0.0 if type(each) is Linear else each for each in (left, right)))
        if isinstance(left, Linear):
            return self.test(left, partial(compared, sign, right=self.plain(right)))
        if isinstance(right, Linear):
            return self.test(right, partial(compared, sign, self.plain(left)))
        return compared(sign, self.plain(left), self.plain(right))

    def test(self, amount: Linear, holds: Callable[[Any], bool]) -> Any:
        """A test on an amount that depends on one yes-or-no decision has two outcomes, and so is linear in it."""
        if not (found := on_one_binary(amount)):
            raise depends_on_decisions(self.step)
        decision, at_no = found[0], self.plain(amount.constant)
        kind = float if type(amount) is Linear else bool
        outcomes = holds(kind(at_no)), holds(kind(at_no + self.plain(found[1]))), holds(kind(value_of(amount)))
        return truth_of(decision, *outcomes)

    def single_cells(self) -> list[Place]:
        numbers, cells = self.context.sheet_numbers, []
        for reference in self._references:
            if type(reference) is Cells and reference.edges[:2] == reference.edges[2:]:
                sheet = self.place[0] if reference.sheet is None else numbers.get(reference.sheet.casefold())
                if sheet is not None:
                    cells.append(reference.moved(sheet, self._down, self._across)[:3])
        return cells

    def freeze_all(self, cause: str) -> None:
        """For a formula that keeps its stored value. It raises a Failure if the formula may depend on a decision."""
        self.is_array = True
        for values in gathered(self._values_in, self._sources()):
            for value in values:
                if isinstance(value, Linear):
                    raise Failure("broken", f"it depends on the decisions, and {cause}")
                if type(value) is Failure and value.kind not in ("error", "unsupported"):
                    raise passed_on(value)
                if type(value) is Amount:
                    freeze(value, (self.place, cause))

    def referred(self, reference: Reference) -> Any:
        if isinstance(reference, Named):
            return self._named(reference)
        if reference.sheet is None:
            return reference.moved(self.place[0], self._down, self._across)
        first, colon, last = reference.sheet.partition(":")
        if not colon:
            return reference.moved(self._sheet(first), self._down, self._across)
        start, end = sorted((self._sheet(first), self._sheet(last)))
        return Areas(reference.moved(sheet, self._down, self._across) for sheet in range(start, end + 1))

    def _sources(self) -> Iterator[tuple["Evaluation", Node]]:
        """Each part of the formula, and of its names' formulas, that can stand for cells."""
        waiting: list[tuple[Evaluation, Any]] = [(self, self._tree)]
        seen = set()
        while waiting:
            evaluation, node = waiting.pop()
            self.ranges.charge(1)
            if type(node) in (Call, Chain):
                waiting += ((evaluation, each) for each in node[1])
                if node[0] in _GIVE_REFERENCES if type(node) is Call else ":" in node[0]:
                    yield evaluation, node
            elif type(node) is not Constant:
                reference = evaluation._references[node.number] if type(node) is Slot else Named(None, node.name)
                if not isinstance(reference, Named) or not (key := self._key_of(reference)):
                    yield evaluation, node
                elif key not in seen:
                    seen.add(key)
                    waiting.append((inner := self._within(key), inner._tree))

    def _values_in(self, source: tuple["Evaluation", Node]) -> list[Any]:
        evaluation, node = source
        try:
            value = evaluation.of(node)
        except Failure as failure:
            is_unknown = failure.kind == "unsupported" and type(node) is Call
            return [Failure("broken", failure.cause) if is_unknown else failure]
        if type(value) in (Area, Areas):
            return [each for area in ([value] if type(value) is Area else value) for each in self.ranges.values(area)]
        return value.values if type(value) is Array else [value]

    def _sheet(self, title: str) -> int:
        if (number := self.context.sheet_numbers.get(title.casefold())) is not None:
            return number
        if "[" in title:
            raise unsupported("it refers to another file, which is never opened")
        raise error("#REF!", f"there is no sheet {quoted(title)}")

    def _key_of(self, reference: Named) -> tuple[int | None, str] | None:
        """That of a defined name. A sheet's own name hides the workbook's."""
        title, name = reference.sheet, reference.name.casefold()
        sheet = self.place[0] if title is None else self.context.sheet_numbers.get(title.casefold())
        if reference.columns or (sheet is None and title != "[0]"):
            return None
        return next((key for key in ((sheet, name), (None, name)) if key in self.context.book.names), None)

    def _within(self, key: tuple[int | None, str]) -> "Evaluation":
        """A name's relative references are stored as seen from A1."""
        inner = copy(self)
        inner._tree, inner._references, _ = self.context.parsed(self.context.book.names[key].formula)
        inner._down, inner._across, inner.bindings, inner.is_array = self.place[1] - 1, self.place[2], {}, True
        inner._depth += 1
        return inner

    def _named(self, reference: Named) -> Any:
        name = reference.name.casefold()
        if name == "#ref!":
            raise error("#REF!", "it refers to cells that were deleted")
        if name in self.bindings:
            return self.bindings[name]
        if key := self._key_of(reference):
            if key not in self._name_values:
                self._name_values[key] = Failure("broken", f"the name {quoted(reference.name)} goes round in a circle")
                try:
                    self._name_values[key] = (inner := self._within(key)).of(inner._tree)
                except Exception:
                    del self._name_values[key]
                    raise
            return self._name_values[key]
        if reference.sheet is not None:
            self._sheet(reference.sheet)
        tables = self.context.book.tables
        own = (each for each in tables.values() if Area(each.sheet, *each.span).holds(self.place))
        if not (table := tables.get(name) if name else next(own, None)):
            raise error("#NAME?", f"the workbook has no name {quoted(reference.name)}")
        if not (area := part_of_table(table, reference.columns or "[]", self.place[1])):
            raise error("#REF!", f"the table has no part {quoted(reference.columns or '')}")
        return area

    def _chain(self, chain: Chain) -> Any:
        signs = chain.operators
        if signs[0] in ", :":
            return combined(signs[0], [self._reference(each) for each in chain.operands])
        operands = [self.operand(each) for each in chain.operands]
        if signs[0] in "+-":
            weights = [1.0, *(1.0 if sign == "+" else -1.0 for sign in signs)]
            return self.each(lambda *terms: weighted_sum(zip(weights, map(as_number, terms), strict=True)), operands)
        if signs[0] == "&":
            self.step = "&"
            return self.each(lambda *parts: joined([as_text(self.plain(each)) for each in parts]), operands)
        result = operands[0]
        for sign, operand in zip(signs, operands[1:], strict=True):
            result = self._applied(sign, result, operand)
        return result

    def _applied(self, sign: str, left: Any, right: Any) -> Any:
        self.step, is_test = "a comparison", sign in COMPARISONS
        quick = compared_with_key(sign, left, right, self.plain) if is_test else sign == "*" and masked(left, right)
        if quick:
            self.ranges.charge(len(quick.values) // 5)
            return quick
        step = partial(self.compare, sign) if is_test else partial(_arithmetic, _ARITHMETIC[sign])
        return self.each(step, (left, right))

    def _reference(self, node: Node) -> list[Area]:
        if type(value := self.of(node)) is Failure:
            raise passed_on(value)
        if type(value) not in (Area, Areas):
            raise error("#VALUE!", "it has a value where cells are wanted")
        self.ranges.charge(len(value))
        return [value] if type(value) is Area else value

    def _call(self, call: Call) -> Any:
        if not (function := self.context.functions.get(call.name)):
            raise unsupported(f"Fuzzyplex does not calculate {call.name[:60]}")
        kinds, count = function.kinds, len(call.arguments)
        if function.repeats:
            kinds += kinds[-function.repeats :] * count
        if not function.least <= count <= len(kinds):
            raise unsupported(f"Fuzzyplex does not calculate {call.name} of {count} arguments")
        arguments = [self._argument(kind, node) for kind, node in zip(kinds, call.arguments, strict=False)]
        singles = [at for at in range(count) if kinds[at] == "v"]

        def run(*values: Any) -> Any:
            for at, value in zip(singles, values, strict=True):
                arguments[at] = value
            self.step = call.name
            try:
                return function.run(self, *arguments)
            except (ArithmeticError, ValueError) as fault:
                if isinstance(fault, PastLimit):
                    raise
                raise error("#DIV/0!" if isinstance(fault, ZeroDivisionError) else "#NUM!") from None

        return self.each(run, [arguments[at] for at in singles])

    def _argument(self, kind: str, node: Node) -> Any:
        if kind in "nv":
            return node if kind == "n" else self.operand(node)
        was_array, self.is_array = self.is_array, self.is_array or kind == "a"
        try:
            return self.of(node)
        except Failure as failure:
            return failure
        finally:
            self.is_array = was_array


def _arithmetic(operation: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    return operation(as_number(left), as_number(right))
