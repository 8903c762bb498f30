import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import fuzzyplex
from solver_core.formats import to_document


def workshop():
    m = pyo.ConcreteModel("work shop")
    m.items_ = pyo.Set(initialize=["chairs", "tables"])
    m.price = pyo.Param(m.items_, initialize={"chairs": 40, "tables": 55}, mutable=True)
    m.stock = pyo.Param(initialize=100, mutable=True)
    m.make = pyo.Var(m.items_, within=pyo.NonNegativeReals, bounds=(None, m.stock / 4))
    m.bought = pyo.Var(bounds=(0, 5))
    m.bought.fix(2.5)
    m.site = pyo.Block([1, 2])
    for site in m.site.values():
        site.open = pyo.Var(within=pyo.Binary)
        site.least = pyo.Constraint(expr=site.open >= 1)
    m.site[2].deactivate()
    m.sales = pyo.Expression(expr=sum(m.price[each] * m.make[each] for each in m.items_))
    m.profit = pyo.Objective(expr=m.sales - 9 * m.site[1].open - m.site[2].open + 100, sense=pyo.maximize)
    m.other = pyo.Objective(expr=m.make["chairs"] ** 2)
    m.other.deactivate()
    m.wood = pyo.Constraint(expr=2 * m.make["chairs"] + 4 * m.make["tables"] - m.bought <= m.stock)
    m.hours = pyo.Constraint(expr=m.bought * m.make["chairs"] + 2 * m.make["tables"] <= 90 + 5 * m.site[2].open)
    m.mix = pyo.Constraint(expr=(-8, m.make["tables"] - m.make["chairs"] + 1, 3))
    m.free = pyo.Constraint(expr=m.make["tables"] <= 0)
    m.free.deactivate()
    return m


def test_the_plan_is_that_of_its_own_solve():
    model, peer = workshop(), workshop()
    for each in (model, peer):
        each.price["tables"], each.stock = 50, 104
    pyo.SolverFactory("highs").solve(peer)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.dual[model.wood] = 7
    result = fuzzyplex.solve(model)
    assert result.plan == pytest.approx({each.name: each.value for each in peer.component_data_objects(pyo.Var)})
    assert [row["name"] for row in result.constraints] == ["wood", "hours", "mix", "site[1].least"]
    assert (result.name, result.warnings, model.bought.fixed) == ("work shop", [], True)

    result.apply(model)
    assert pyo.value(model.profit) == pytest.approx(pyo.value(peer.profit))
    assert pyo.value(model.profit) == pytest.approx(result.objectives[0]["value"])
    assert (model.make["chairs"].stale, len(model.dual)) == (False, 0)


def test_a_fixed_variable_stays_a_term_where_it_can():
    wood, hours = to_document(fuzzyplex.load(workshop()))["constraints"][:2]
    assert (wood["terms"]["bought"], wood["rhs"]) == (-1, 100)
    assert hours["terms"] == {"make[chairs]": 2.5, "make[tables]": 2, "site[2].open": -5}


def test_a_variable_that_was_fixed_since_is_not_overwritten():
    model = workshop()
    result = fuzzyplex.solve(model)
    model.make["tables"].fix(1)
    with pytest.raises(fuzzyplex.InputError, match=r"'make\[tables\]' is fixed at 1"):
        result.apply(model)
    assert model.make["chairs"].value is None


def test_several_objectives_unused_variables_and_a_vast_side():
    m = pyo.ConcreteModel()
    m.ship = pyo.Var(["a"], [1, 2], bounds=(0, 5))
    m.alias = pyo.Reference(m.ship["a", :])
    m.aim = pyo.Objective([1, 2], rule=lambda m, at: at * m.ship["a", 1])
    m.wide = pyo.Constraint(expr=(0.1, m.ship["a", 1], 1e17))
    result = fuzzyplex.solve(m)
    assert result.plan == {"ship[a,1]": 0.1, "ship[a,2]": 0}
    assert {each["name"]: each["value"] for each in result.objectives} == {"aim[1]": 0.1, "aim[2]": 0.2}


def test_a_disjunction_is_read_once_it_is_transformed():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, 10))
    m.cost = pyo.Objective(expr=m.x)
    m.either = Disjunction(expr=[[m.x <= 0], [m.x >= 4]])
    with pytest.raises(fuzzyplex.InputError, match="'either' is a disjunction"):
        fuzzyplex.load(m)
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    fuzzyplex.solve(m).apply(m)
    assert (m.x.value, m.either.disjuncts[1].indicator_var.value) == (4, True)


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (lambda m: pyo.Constraint(expr=m.make["chairs"] * m.make["tables"] <= 1), "row 'odd' is quadratic"),
        (lambda m: pyo.Constraint(expr=abs(m.make["chairs"]) <= 1), "row 'odd' is not linear"),
        (lambda m: pyo.Objective(expr=pyo.log(m.make["chairs"])), "objective 'odd' is not linear"),
        (lambda m: pyo.SOSConstraint(var=m.make, sos=1), "'odd' is a special ordered set"),
        (lambda m: pyo.LogicalConstraint(expr=m.flag.implies(m.flag)), "'odd' is a logical constraint"),
        (lambda m: pyo.Var(within=pyo.Set(initialize=[1, 3, 7])), "variable 'odd' has the domain"),
        (lambda m: pyo.Constraint(expr=m.unset * m.make["chairs"] <= 1), "cannot evaluate 'odd'.*unset"),
        (lambda m: pyo.Constraint(expr=(m.stock, m.make["chairs"], 1)), "row 'odd' has a lower side"),
    ],
)
def test_refusals_give_the_users_names(part, words):
    model = workshop()
    model.flag, model.unset = pyo.BooleanVar(), pyo.Param(mutable=True)
    model.odd = part(model)
    with pytest.raises(fuzzyplex.InputError, match=words):
        fuzzyplex.load(model)
    assert model.bought.fixed


def test_an_abstract_model_is_refused():
    with pytest.raises(fuzzyplex.InputError, match="create_instance"):
        fuzzyplex.load(pyo.AbstractModel())


def depot(domain, fixed_at):
    m = pyo.ConcreteModel()
    m.ship, m.open = pyo.Var(within=pyo.NonNegativeReals), pyo.Var(within=domain)
    m.open.fix(fixed_at, skip_validation=True)
    m.shipped = pyo.Objective(expr=m.ship, sense=pyo.maximize)
    m.only_if_open = pyo.Constraint(expr=m.ship <= 10 * m.open)
    return m


@pytest.mark.parametrize(
    ("domain", "fixed_at", "meant"),
    [
        (pyo.Binary, -1e-13, 0),
        (pyo.Binary, 1e-13, 0),
        (pyo.Binary, 1 - 1e-7, 1),
        (pyo.Reals, -1e-13, 0),
        (pyo.NonNegativeReals, -1e-8, 0),
        (pyo.NonNegativeReals, 1e-7, 1e-7),
        (pyo.UnitInterval, 3, 3),
    ],
)
def test_a_variable_fixed_at_a_solvers_rounding(domain, fixed_at, meant):
    model = depot(domain, fixed_at)
    result = fuzzyplex.solve(model)
    assert result.plan == pytest.approx({"ship": 10 * meant, "open": meant}, rel=1e-12, abs=0)
    result.apply(model)
    assert model.open.value == fixed_at


def test_what_no_whole_number_fits_is_refused_by_name():
    with pytest.raises(fuzzyplex.InputError, match=r"^The integer variable 'open' is fixed at 1\.5"):
        fuzzyplex.load(depot(pyo.Integers, 1.5))
    model = depot(pyo.Binary, 1)
    model.spare = pyo.Var(within=pyo.Integers, bounds=(0.2, 0.8))
    with pytest.raises(fuzzyplex.InputError, match="No value meets the bounds of 'spare'"):
        fuzzyplex.load(model)
    model.uses_it = pyo.Constraint(expr=model.spare <= model.ship)
    assert fuzzyplex.solve(model).status == "infeasible"


def farm():
    m = pyo.ConcreteModel()
    m.crops = pyo.Set(initialize=["wheat", "sugar beet"])
    m.price = pyo.Param(m.crops, initialize={"wheat": 170, "sugar beet": 0}, mutable=True)
    m.rain, m.land, m.quota, m.rate = (pyo.Param(initialize=each, mutable=True) for each in (4, 500, 300, 0.1))
    m.acres = pyo.Var(m.crops, bounds=(0, m.quota))
    m.sales = pyo.Expression(expr=sum(m.price[each] * pyo.sqrt(m.rain) * m.acres[each] for each in m.crops))
    m.profit = pyo.Objective(expr=m.sales / pyo.exp(m.rate) - abs(m.rain - 5) * m.quota, sense=pyo.maximize)
    m.area = pyo.Constraint(expr=m.land >= sum(m.acres.values()) + m.rain**2)
    m.feed = pyo.Constraint(expr=m.acres["wheat"] / m.rain - 3 == m.land / 10 - m.acres["sugar beet"] / 9)
    return m


def test_an_estimate_of_a_mutable_parameter_is_that_parameter_changed_in_pyomo():
    peer = farm()
    peer.price["sugar beet"], peer.rain, peer.land = 90, 6, 450
    pyo.SolverFactory("highs").solve(peer)
    data = [{"parameter": each.name, "likely": each.value} for each in (peer.price["sugar beet"], peer.rain, peer.land)]
    stored = to_document(fuzzyplex.load(farm()))
    assert set(stored["parameters"]) == {"price[wheat]", "price[sugar beet]", "rain", "land"}
    for model in (farm(), stored):
        result = fuzzyplex.solve(model, data=data)
        assert result.objectives[0]["value"] == pytest.approx(pyo.value(peer.profit))
        assert not result.warnings


@pytest.mark.parametrize(("name", "words"), [("quota", "in a bound of 'acres"), ("rate", "within exp")])
def test_a_parameter_that_stands_where_no_formula_can_takes_no_estimate(name, words):
    with pytest.raises(fuzzyplex.InputError, match=f"'{name}' takes no estimate, because it stands {words}"):
        fuzzyplex.load(farm(), data=[{"parameter": name, "likely": 1}])


def test_a_sum_of_very_many_parameters_is_read():
    m = pyo.ConcreteModel()
    m.demand, m.stock = pyo.Param(range(3000), initialize=2, mutable=True), pyo.Var()
    m.cost, m.cover = pyo.Objective(expr=m.stock), pyo.Constraint(expr=m.stock >= sum(m.demand.values()))
    assert fuzzyplex.solve(m, data=[{"parameter": "demand[7]", "likely": 9}]).plan == {"stock": 6007}
