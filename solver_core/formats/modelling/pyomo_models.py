"""Pyomo's ConcreteModel, or one block of it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import inf, isclose
from typing import Any

from pyomo.core import Block, Constraint, Objective, Param, Suffix, Var, maximize, value
from pyomo.core.base.component import ActiveComponent
from pyomo.core.base.suffix import active_import_suffix_generator
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from solver_core.formats.common.numerals import INFINITE, TINY
from solver_core.formats.modelling.outline import (
    Aim,
    Column,
    Outline,
    Row,
    Terms,
    ToolParameters,
    distinct_names,
    not_linear,
)
from solver_core.formats.modelling.pyomo_parameters import MutableParameters
from solver_core.model.errors import Fault, InputError, quoted
from solver_core.model.tolerances import CERTIFIED

_WAYS_OUT = {
    "SOSConstraint": "is a special ordered set (SOS)",
    "Disjunct": "is part of a disjunction, which a transformation such as gdp.bigm makes linear",
    "Disjunction": "is a disjunction, which a transformation such as gdp.bigm makes linear",
    "LogicalConstraint": "is a logical constraint, which the transformation core.logical_to_linear makes linear",
    "DerivativeVar": "is a derivative that has not been discretised",
    "Integral": "is an integral that has not been discretised",
}


def outline(model: Any) -> Outline:
    _check_components(model)
    variables, rows, objectives = _variables(model), _active(model, Constraint), _active(model, Objective)
    column_of = {id(variable): at for at, variable in enumerate(variables)}
    columns = [_column(variable) for variable in variables]
    sides = [_sides(row) for row in rows]
    forms = _linear_forms([*rows, *objectives], [*(body for _, body, _ in sides), *objectives], variables)

    def terms(form: Any) -> Terms:
        return [(column_of[id(each)], factor) for each, factor in zip(form.linear_vars, form.linear_coefs, strict=True)]

    def less(side: float | None, form: Any) -> float | None:
        return None if side is None else side - form.constant

    found = Outline(
        None if model.name == "unknown" else model.name.strip("'"),
        columns,
        [
            Row(row.name, terms(form), less(lower, form), less(upper, form))
            for row, (lower, _, upper), form in zip(rows, sides, forms, strict=False)
        ],
        [
            Aim(each.name, each.sense == maximize, terms(form), form.constant)
            for each, form in zip(objectives, forms[len(rows) :], strict=True)
        ],
    )
    found.refuse_unused_without_values()
    if any(each.mutable for each in model.model().component_objects(Param)):
        found.parameters = _parameters(variables, [*rows, *objectives], forms)
    return found


def _parameters(variables: Sequence[Any], parts: Sequence[Any], forms: Sequence[Any]) -> ToolParameters:
    """`parts` are the rows and then the objectives, and `forms` their linear forms in numbers."""
    mutable, cells = MutableParameters(), dict[tuple[Any, ...], Any]()
    names = dict(zip(map(id, variables), distinct_names([each.name for each in variables]), strict=True))
    for variable in variables:
        for bound in (variable.lower, variable.upper):
            mutable.freeze(bound, f"in a bound of {quoted(variable.name)}. Write that bound as a constraint")
    rows = sum(part.ctype is Constraint for part in parts)
    expressions = [part.body if at < rows else part.expr for at, part in enumerate(parts)]
    for at, form in enumerate(_forms_with_fixed_terms(parts, expressions, variables, compute_values=False)):
        part, path = parts[at], ("constraints", at) if at < rows else ("objectives", at - rows)
        if not form.is_linear() or any(0 < abs(each) <= TINY for each in forms[at].linear_coefs):
            mutable.freeze(part.expr, f"in {quoted(part.name)}, which has a product of variables or a tiny coefficient")
            continue
        for variable, factor in zip(form.linear_vars, form.linear_coefs, strict=True):
            cells[*path, "terms", names[id(variable)]] = factor
        if at >= rows:
            cells[*path, "constant"] = form.constant
        elif (side := _only_side(part, mutable)) is not None:
            cells[*path, "rhs"] = side - form.constant
        else:
            mutable.freeze(form.constant, f"in the constant of {quoted(part.name)}, which has two sides or none")
    return mutable.formulas({path: each for path, each in cells.items() if type(each) not in (int, float)})


def _only_side(row: Any, mutable: MutableParameters) -> Any:
    """None for a row with two sides or none."""
    pairs = ((row.lower, row.lb), (row.upper, row.ub))
    finite = [side for side, amount in pairs if amount is not None and abs(amount) < INFINITE]
    kept = finite[0] if len(finite) == 1 or (finite and row.equality) else None
    for side, _ in () if row.equality else pairs:
        if side is not kept:
            mutable.freeze(side, f"in a side of {quoted(row.name)}. Write a constraint for each finite side")
    return kept


def variable_names(model: Any) -> list[str]:
    return [variable.name for variable in _variables(model)]


def write(model: Any, values: Sequence[float], optimal: bool) -> None:
    planned = list(zip(_variables(model), values, strict=True))
    for variable, amount in planned:
        if variable.fixed and not isclose(_column(variable).lower or 0, amount, rel_tol=1e-6, abs_tol=1e-6):
            detail = f"is fixed at {value(variable):g}, but the plan has {amount:g}. Unfix it, or solve again."
            raise InputError(Fault(f"The variable {quoted(variable.name)} {detail}"))
    for variable, amount in planned:
        if not variable.fixed:
            variable.set_value(amount, skip_validation=True)
    # Duals and reduced costs of an earlier solve would pass for this plan's.
    for block in model.block_data_objects(active=True):
        for _, suffix in active_import_suffix_generator(block):
            suffix.clear_all_values()


def _active(model: Any, kind: type) -> list[Any]:
    return list(model.component_data_objects(kind, active=True))


def _check_components(model: Any) -> None:
    if not model.is_constructed():
        raise InputError(Fault("This Pyomo model is abstract. Load what its create_instance() returns."))
    for kind in sorted(model.collect_ctypes(active=True), key=lambda kind: kind.__name__, reverse=True):
        limits_plans = issubclass(kind, ActiveComponent) and kind not in (Block, Constraint, Objective, Suffix)
        if limits_plans or kind.__name__ in _WAYS_OUT:
            for part in _active(model, kind):
                raise not_linear("component", part.name, _WAYS_OUT.get(kind.__name__, f"is a {kind.__name__}"))


def _variables(model: Any) -> list[Any]:
    """Those of the active blocks, and then those that active rows and objectives take from elsewhere."""
    found = {id(variable): variable for variable in _active(model, Var)}
    for part in (*_active(model, Constraint), *_active(model, Objective)):
        for variable in identify_variables(part.expr):
            found.setdefault(id(variable), variable)
    return list(found.values())


def _column(variable: Any) -> Column:
    with _about(variable):
        if variable.fixed:
            amount = _fixed_value(variable)
            return Column(variable.name, amount, amount, False)
        if variable.is_continuous() or variable.is_integer():
            return Column(variable.name, variable.lb, variable.ub, variable.is_integer())
    raise not_linear("variable", variable.name, f"has the domain {variable.domain}, which has gaps")


def _fixed_value(variable: Any) -> float:
    """A value from an earlier solve may miss a whole number or a bound by the solver's tolerance."""
    amount = value(variable)
    lower, upper = -inf if variable.lb is None else variable.lb, inf if variable.ub is None else variable.ub
    meant = round(amount) if variable.is_integer() else min(max(amount, lower), upper)
    if abs(amount - meant) <= CERTIFIED:
        return meant
    if variable.is_integer():
        detail = f"is fixed at {amount:.12g}. Fix it at a whole number, or give it a continuous domain."
        raise InputError(Fault(f"The integer variable {quoted(variable.name)} {detail}"))
    return amount


def _sides(row: Any) -> tuple[float | None, Any, float | None]:
    with _about(row):
        return row.lb, row.body, row.ub


def _linear_forms(parts: Sequence[Any], expressions: Sequence[Any], variables: Sequence[Any]) -> list[Any]:
    forms = _forms_with_fixed_terms(parts, expressions, variables, compute_values=True)
    for part, expression, form in zip(parts, expressions, forms, strict=True):
        if not form.is_linear():
            what = "row" if part.ctype is Constraint else "objective"
            raise not_linear(what, part.name, f"is {_degree(expression)}")
    return forms


def _forms_with_fixed_terms(
    parts: Sequence[Any], expressions: Sequence[Any], variables: Sequence[Any], compute_values: bool
) -> list[Any]:
    """Pyomo folds a fixed variable into the constant, and an estimate of the right-hand side would then wipe it out.

    So it stays a term, except in an expression that is linear only because it is fixed.
    """

    def form_of(part: Any, expression: Any) -> Any:
        with _about(part):
            return generate_standard_repn(expression, compute_values=compute_values, quadratic=False)

    fixed = [variable for variable in variables if variable.fixed]
    try:
        for variable in fixed:
            variable.fixed = False
        forms = list(map(form_of, parts, expressions))
    finally:
        for variable in fixed:
            variable.fixed = True
    return [form if form.is_linear() else form_of(parts[at], expressions[at]) for at, form in enumerate(forms)]


def _degree(expression: Any) -> str:
    return "quadratic, not linear" if expression.polynomial_degree() == 2 else "not linear"


@contextmanager
def _about(part: Any) -> Iterator[None]:
    """Pyomo raises these for a parameter with no value, a variable as a row's side, and the like."""
    try:
        yield
    except InputError:
        raise
    except (ValueError, TypeError, ArithmeticError) as error:
        raise InputError(Fault(f"Pyomo cannot evaluate {quoted(part.name)}: {error}")) from None
