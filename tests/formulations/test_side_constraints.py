"""What a user adds to a model is honoured, or refused by name."""

import itertools
import math
import random

import pulp
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity, complements
from pyomo.network import Arc, Port

import rrmodels
from rrmodels import InputError, to_pulp, to_pyomo
from tests.formulations.models import add, add_sos, new_variable, set_design, value
from tests.problems import random_case, simple

both = pytest.mark.parametrize("to_model", [to_pyomo, to_pulp])


def pair(first="0.8", second="0.9", limit=6):
    """Its optimum is [3, 3]; next come [4, 2], [2, 4], [3, 2], [2, 3], [2, 2] and [4, 1]."""
    unit = {"max_units": 4}
    return simple((first, 1, unit), (second, 1, unit), limits={"cost": limit})


def total(model, subsystem, key="units"):
    chosen = (c for c in rrmodels.columns(model) if c.subsystem == subsystem)
    return sum(getattr(column, key) * column.variable for column in chosen)


def optimum(model):
    result = rrmodels.solve_model(model)
    assert result.status in ("optimal", "infeasible"), result.notes
    return result.design and [option.units for option in result.design]


def random_row(draw, columns, designs):
    """Coefficients, and a bound midway between two designs' sums, at any scale."""
    kind, scale = draw.randrange(4), draw.choice([1, 1, 1e-25, 1e-9, 0.1, 1e15, 1e30])
    sign = {column.subsystem: draw.choice([-1, 0, 1, 1]) for column in columns}
    each = [
        lambda column: sign[column.subsystem] * column.units,
        lambda column: sign[column.subsystem] * column.gamma,
        lambda _: draw.randint(-3, 3),
        lambda _: draw.choice([-1, 1]) * 10 ** draw.uniform(-9, 0),
    ][kind]
    coefficients = [scale * each(column) for column in columns]
    sums = sorted({math.fsum(coefficients[j] for j in design) for design in designs})
    size = max(map(abs, coefficients))
    gaps = [(a + b) / 2 for a, b in itertools.pairwise(sums) if b - a > 1e-11 * size]
    return coefficients, draw.choice(gaps or [sums[-1] + size])


def check_random_additions(to_model, seed):
    draw = random.Random(seed)
    problem, _ = random_case(seed, seed % 3 == 0)
    model = to_model(problem, scaled=seed % 2 == 0)
    columns = rrmodels.columns(model)
    groups = itertools.groupby(range(len(columns)), key=lambda j: columns[j].subsystem)

    def used(design, name):
        return sum(round(10 * columns[j].used[name]) for j in design)  # amounts are in tenths

    def loss(design):
        return -math.fsum(columns[j].gamma for j in design)

    def written(coefficients):
        return sum(a * column.variable for a, column in zip(coefficients, columns, strict=True))

    def meets(design, row):
        return math.fsum(row[0][j] for j in design) <= row[1]

    every = list(itertools.product(*(list(members) for _, members in groups)))
    designs = [
        d for d in every if all(used(d, m) <= 10 * most for m, most in problem.limits.items())
    ]
    for number in range(draw.randint(1, 3)):
        row, other = (random_row(draw, columns, every) for _ in range(2))
        kind = draw.choice(["row", "row", "variable", "either", "sos"])
        if not (any(row[0]) and any(other[0])):
            continue
        if kind == "sos":
            members, level = draw.sample(range(len(columns)), 5), draw.choice([1, 2])
            add_sos(model, [columns[j].variable for j in members], level)
            places = {d: [k for k, j in enumerate(members) if j in d] or [0] for d in designs}
            designs = [d for d in designs if max(places[d]) - min(places[d]) < level]
        elif kind == "either" and to_model is to_pyomo:
            sides = [[written(a) <= b] for a, b in (row, other)]
            model.add_component(f"either{number}", Disjunction(expr=sides))
            designs = [d for d in designs if meets(d, row) or meets(d, other)]
        else:
            left = written(row[0])
            if kind == "variable":
                x = new_variable(model, f"x{number}")
                add(model, x == left)
                left = x
            add(model, left <= row[1])
            designs = [d for d in designs if meets(d, row)]

    least_cost = problem.objective.minimize is not None
    if least_cost:
        allowed = -math.log1p(-float(problem.objective.max_unreliability)) * (1 + 1e-12)
        designs = [d for d in designs if loss(d) <= allowed]
    result = rrmodels.solve_model(model)
    assert result.status == ("optimal" if designs else "infeasible"), (seed, result.notes)
    if designs:
        best = min(designs, key=lambda d: (least_cost and used(d, "cost"), loss(d)))
        assert tuple(j for j, c in enumerate(columns) if value(c.variable)) in designs, seed
        assert result.loss == pytest.approx(loss(best), rel=1e-9, abs=0), seed
        assert rrmodels.read_result(model).design == result.design


@both
def test_random_additions_match_brute_force(to_model):
    for seed in range(12):
        check_random_additions(to_model, seed)


@both
@pytest.mark.parametrize("big_m", [10, 1e9, 1e15])
def test_a_big_m_row_is_not_met_by_tolerance(to_model, big_m):
    model = to_model(pair())
    z, x = new_variable(model, "z", binary=True), new_variable(model, "x")
    add(model, x == total(model, "s2"))
    add(model, total(model, "s1") <= 1 + big_m * z)
    add(model, x <= 1 + big_m * (1 - z))
    assert optimum(model) == [4, 1]
    assert (value(z), value(x)) == (1, 1)


@both
@pytest.mark.parametrize("is_variable", [False, True])
def test_a_big_m_that_rounds_the_rest_away_is_refused(to_model, is_variable):
    model = to_model(pair())
    z, other = (new_variable(model, name, binary=True) for name in ("z", "other"))
    add(model, total(model, "s1") <= 2 + 1e20 * ((other if is_variable else 1) - z), "switch")
    with pytest.raises(InputError, match=r"switch.*big-M of 1e\+20"):
        rrmodels.solve_model(model)


@both
def test_gammas_are_compared_at_any_size(to_model):
    model = to_model(pair("0.99999", "0.999999", limit=7))
    add(model, total(model, "s2", "gamma") >= total(model, "s1", "gamma"))
    assert optimum(model) == [3, 4]


@both
def test_rounding_alone_violates_no_row(to_model):
    model = to_model(pair())
    add(model, 0.1 * total(model, "s1") + 0.1 * total(model, "s2") == 0.6)
    assert optimum(model) == [3, 3]


@both
def test_a_general_integer_variable(to_model):
    model = to_model(pair())
    pairs = new_variable(model, "pairs", integer=True)
    add(model, total(model, "s1") == 2 * pairs)
    assert (optimum(model), value(pairs)) == ([4, 2], 2)


def test_logic_is_solved_on_a_copy():
    model = to_pyomo(pair())
    model.three, model.free = pyo.BooleanVar(), pyo.BooleanVar()
    model.three.associate_binary_var(model.y[1, 1, 3, "active"])
    model.rules = pyo.LogicalConstraintList()
    model.rules.add(model.three.implies(model.free & ~model.free))
    model.rules.add(pyo.atleast(1, model.three, model.free))
    before = [(each.name, each.active) for each in model.component_objects()]
    assert optimum(model) == [4, 2]
    assert (model.three.value, model.free.value) == (False, True)
    assert [(each.name, each.active) for each in model.component_objects()] == before
    model.free.fix(False)
    assert optimum(model) is None


def random_formula(draw, depth):
    """A function of the operators and of a list of truth values or Boolean variables."""
    if depth == 0:
        position = draw.randrange(8)
        return lambda _, atoms: atoms[position]
    name, parts = draw.choice(list(LOGIC)), [random_formula(draw, depth - 1) for _ in range(3)]
    return lambda side, atoms: LOGIC[name][side](*(part(side, atoms) for part in parts))


#: Each operator in Pyomo and in plain Python.
LOGIC = {
    "not": (lambda a, *_: ~a, lambda a, *_: not a),
    "and": (lambda a, b, _: a & b, lambda a, b, _: a and b),
    "or": (pyo.lor, lambda *each: any(each)),
    "xor": (lambda a, b, _: pyo.xor(a, b), lambda a, b, _: a != b),
    "implies": (lambda a, b, _: pyo.implies(a, b), lambda a, b, _: b or not a),
    "equivalent": (lambda a, b, _: pyo.equivalent(a, b), lambda a, b, _: a == b),
    "exactly": (lambda *each: pyo.exactly(1, *each), lambda *each: sum(each) == 1),
    "atmost": (lambda *each: pyo.atmost(1, *each), lambda *each: sum(each) <= 1),
    "atleast": (lambda *each: pyo.atleast(2, *each), lambda *each: sum(each) >= 2),
}


def check_random_logic(seed):
    model, formula = to_pyomo(pair()), random_formula(random.Random(seed), 1 + seed % 3)
    model.taken = pyo.BooleanVar(range(8))
    for boolean, y in zip(model.taken.values(), model.y.values(), strict=True):
        boolean.associate_binary_var(y)
    model.rule = pyo.LogicalConstraint(expr=formula(0, list(model.taken.values())))
    designs = [
        [a, b]
        for a, b in itertools.product(range(1, 5), repeat=2)
        if a + b <= 6 and formula(1, [j in (a - 1, b + 3) for j in range(8)])
    ]
    best = max(designs, key=lambda d: (1 - 0.2 ** d[0]) * (1 - 0.1 ** d[1]), default=None)
    assert optimum(model) == best, seed


def test_random_logic_matches_brute_force():
    for seed in range(9):
        check_random_logic(seed)


@both
@pytest.mark.parametrize("unit", [1e-20, 1, 1e18])
def test_continuous_variables_of_any_size(to_model, unit):
    """Two power supplies, of which the second must give at least as much as the first."""
    model = to_model(pair())
    first, second = new_variable(model, "first"), new_variable(model, "second")
    add(model, first >= 0.3 * unit * total(model, "s1"))
    add(model, second >= 0.1 * unit * total(model, "s2"))
    add(model, second >= first)
    add(model, first + second <= 1.2 * unit)
    assert optimum(model) == [2, 4]
    assert value(first) == pytest.approx(0.6 * unit, rel=1e-9, abs=0)


def test_a_fixed_boolean_binds_its_binary():
    model = to_pyomo(pair())
    model.three = pyo.BooleanVar()
    model.three.associate_binary_var(model.y[1, 1, 3, "active"])
    model.three.fix(False)
    assert optimum(model) == [4, 2]


def test_nested_disjunctions_in_a_block():
    model = to_pyomo(pair())
    a, b = total(model, "s1"), total(model, "s2")
    model.part = part = pyo.Block()
    part.few, part.other = Disjunct(), Disjunct()
    part.few.row = pyo.Constraint(expr=a + b <= 2)
    part.other.inner = Disjunction(expr=[[a <= 1], [b <= 1]])
    part.either = Disjunction(expr=[part.few, part.other])
    assert (optimum(model), part.other.indicator_var.value) == ([4, 1], True)
    part.other.deactivate()
    assert optimum(model) == [1, 1]
    part.deactivate()
    assert optimum(model) == [3, 3]


def test_a_model_that_the_user_transformed():
    model = to_pyomo(pair())
    model.either = Disjunction(expr=[[total(model, "s1") <= 1], [total(model, "s2") <= 1]])
    for name in ("gdp.bigm", "gdp.hull"):
        assert optimum(pyo.TransformationFactory(name).create_using(model)) == [4, 1]


@pytest.mark.parametrize("form", ["SOS2", "CC", "INC"])
def test_a_piecewise_function(form):
    model = to_pyomo(pair())
    model.units, model.price = pyo.Var(bounds=(1, 4)), pyo.Var(bounds=(None, 5))
    model.counted = pyo.Constraint(expr=model.units == total(model, "s1"))
    shape = {"pw_pts": [1, 3, 3.5, 5], "f_rule": [0, 9, 1, 4], "pw_constr_type": "EQ"}
    model.tariff = pyo.Piecewise(model.price, model.units, pw_repn=form, **shape)
    assert (optimum(model), model.price.value) == ([4, 2], pytest.approx(2))


def test_complementarity():
    model = to_pyomo(pair())
    spares = [total(model, name) - 1 >= 0 for name in ("s1", "s2")]
    model.one_only = Complementarity(expr=complements(*spares))
    assert optimum(model) == [4, 1]
    assert model.one_only.ctype is Complementarity


def test_mutable_parameters_are_read_when_solving():
    model = to_pyomo(pair(), scaled=False)
    model.most = pyo.Param(initialize=4, mutable=True)
    model.few = pyo.Constraint(expr=total(model, "s1") <= model.most)
    model.most = 2
    assert optimum(model) == [2, 4]
    model.capacity["cost"] = 4
    assert optimum(model) == [2, 2]
    model.capacity["cost"] = 7
    with pytest.raises(InputError, match=r"limit\[1\]: a limit or the target was changed"):
        rrmodels.solve_model(model)


def test_bounds_on_y():
    model = to_pyomo(pair())
    model.y[1, 1, 3, "active"].setub(0.5)
    assert optimum(model) == [4, 2]
    model.y[1, 1, 4, "active"].fix(0.5)
    assert optimum(model) is None
    model = to_pulp(pair())
    model.y[1, 1, 2, "active"].lowBound = 1
    assert optimum(model) == [2, 4]


def test_a_multiple_of_the_objective_is_the_same_objective():
    model = to_pyomo(pair(), scaled=False)
    model.objective.deactivate()
    model.loss = pyo.Objective(expr=-1e6 * model.objective.expr + 5)
    assert optimum(model) == [3, 3]


def connect(model):
    model.x = pyo.Var()
    model.inlet, model.outlet = Port(initialize={"x": model.x}), Port(initialize={"x": model.x})
    model.pipe = Arc(ports=(model.inlet, model.outlet))


def with_domain(model):
    model.x = pyo.Var(domain=pyo.RangeSet(0, 4, 2))
    add(model, model.x == total(model, "s1"))


def with_unbounded_disjunct(model):
    model.x = pyo.Var()
    model.either = Disjunction(expr=[[model.x <= 1], [model.x >= 2]])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: add(m, total(m, "s1") * total(m, "s2") <= 4, "area"), "area.*linear"),
        (lambda m: add(m, math.nan * total(m, "s1") <= 4, "odd"), "odd.*NaN"),
        (lambda m: add(m, math.inf * m.y[1, 1, 1, "none"] <= 4, "odd"), "odd.*infinite"),
        (lambda m: add(m, total(m, "s1") <= math.nan, "odd"), "odd"),
        (lambda m: add(m, total(m, "s1") >= math.inf, "odd"), "odd"),
        (lambda m: m.limit[1].set_value(2 * total(m, "s1") + total(m, "s2") <= 6), r"limit\[1\]"),
        (lambda m: m.limit[1].set_value(m.limit[1].body >= 6), r"limit\[1\]"),
        (lambda m: m.one_option[2].set_value(m.one_option[2].body <= 1), r"one_option\[2\]"),
        (lambda m: m.one_option[2].deactivate(), r"one_option\[2\]"),
        (lambda m: m.del_component("one_option"), r"one_option\[1\]"),
        (lambda m: m.add_component("more", pyo.Objective(expr=total(m, "s1"))), "objective, more"),
        (lambda m: m.objective.deactivate(), "one active objective"),
        (lambda m: setattr(m.y[1, 1, 1, "none"], "domain", pyo.UnitInterval), r"y\[1,1,1,none\]"),
        (lambda m: m.add_component("alone", Disjunct()), "alone.*no active Disjunction"),
        (lambda m: add(m, 4e307 * total(m, "s1") <= 1e308, "odd"), "odd.*over 1e300"),
        (lambda m: add(m, new_variable(m, "x") >= 1e25), "variable x: its values are above"),
        (lambda m: add(m, new_variable(m, "x") >= new_variable(m, "w") + 1e25, "far"), "far"),
        (connect, "type (Port|Arc) is not supported"),
        (with_domain, "variable x: its domain"),
        (with_unbounded_disjunct, "either_disjuncts.*bounds"),
    ],
)
def test_what_pyomo_cannot_honour_is_named(change, message):
    model = to_pyomo(pair())
    change(model)
    with pytest.raises(InputError, match=message):
        rrmodels.solve_model(model)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.limit["cost"].changeRHS(7), "limit_1"),
        (lambda m: m.limit["cost"].addInPlace(m.y[1, 1, 3, "active"]), "limit_1"),
        (lambda m: setattr(m.one_option[1], "sense", pulp.LpConstraintLE), "one_option_1"),
        (lambda m: setattr(m, "sense", pulp.LpMaximize), "objective was changed"),
        (lambda m: m.setObjective(total(m, "s1")), "objective was changed"),
        (lambda m: setattr(m.y[1, 1, 1, "none"], "cat", pulp.LpContinuous), "y_1_1_1_none"),
    ],
)
def test_what_pulp_cannot_honour_is_named(change, message):
    model = to_pulp(pair())
    change(model)
    with pytest.raises(InputError, match=message):
        rrmodels.solve_model(model)


def test_a_tiny_change_of_the_textbook_objective_is_seen():
    model = to_pyomo(pair("0.99999", "0.999999"), scaled=False)
    model.objective.expr -= 1e-12 * model.y[1, 1, 3, "active"]
    with pytest.raises(InputError, match="objective was changed"):
        rrmodels.solve_model(model)


@both
def test_read_result_checks_the_users_constraints(to_model):
    model = to_model(pair())
    z = new_variable(model, "z", binary=True)
    add(model, total(model, "s1") <= 1 + 1e9 * z, "first")
    add(model, total(model, "s2") <= 1 + 1e9 * (1 - z), "second")
    add(model, total(model, "s2") <= 4, "third")
    set_design(model, [3, 3])
    with pytest.raises(InputError, match="violates the constraint second"):
        rrmodels.read_result(model)
    set_design(model, [4, 1])
    assert rrmodels.read_result(model).status == "feasible"


def test_read_result_takes_a_model_that_solve_model_refuses():
    model = to_pyomo(pair())
    model.objective.sense = pyo.minimize
    add(model, total(model, "s1") * total(model, "s2") <= 8, "area")
    set_design(model, [4, 2])
    assert rrmodels.read_result(model).status == "feasible"
    set_design(model, [3, 3])
    with pytest.raises(InputError, match="violates the constraint area"):
        rrmodels.read_result(model)
