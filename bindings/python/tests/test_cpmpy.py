"""The solver class for CPMpy, against brute force and CP-SAT."""

import operator
import random
import signal
import subprocess
import sys
from itertools import product

import cpmpy as cp
import pytest
from cpmpy.solvers.solver_interface import ExitStatus
from cpmpy.tools.explain import mus

from posse.cpmpy import CPM_posse, encoder

COMPARISONS = [operator.eq, operator.ne, operator.le, operator.lt, operator.ge, operator.gt]


def number(rng, variables, depth):
    if depth == 0:
        return rng.choice(variables)
    first, second = (number(rng, variables, rng.randrange(depth)) for _ in range(2))
    return rng.choice(
        [
            lambda: rng.choice([-3, -1, 2]) * first + rng.choice([-2, 1, 3]) * second,
            lambda: first - second,
            lambda: rng.choice([-2, 3]) * first + 1,
            lambda: cp.max([first, second]),
            lambda: first * second,
            lambda: first + condition(rng, variables, depth - 1),
        ]
    )()


def condition(rng, variables, depth):
    if depth == 0 or rng.random() < 0.4:
        right = rng.choice([rng.randint(-4, 4), number(rng, variables, 0)])
        return rng.choice(COMPARISONS)(number(rng, variables, rng.randint(0, depth)), right)
    first, second = (condition(rng, variables, depth - 1) for _ in range(2))
    different = cp.AllDifferent([number(rng, variables, rng.randrange(2)) for _ in range(3)])
    return rng.choice([first | second, first & second, first.implies(second), ~first, first ^ second, different])


def brute_force(variables, constraints, objective):
    """The value of the objective in each solution."""
    solutions = {}
    for values in product(*(range(variable.lb, variable.ub + 1) for variable in variables)):
        for variable, value in zip(variables, values, strict=True):
            variable._value = bool(value) if variable.is_bool() else value
        if all(constraint.value() for constraint in constraints):
            solutions[values] = objective.value()
    return solutions


def listed(solver, variables):
    solutions = []
    count = solver.solveAll(display=lambda: solutions.append(tuple(variable.value() for variable in variables)))
    assert count == len(solutions)
    return sorted(solutions)


@pytest.mark.parametrize("seed", range(120))
def test_solutions_and_optima_equal_brute_force(seed, monkeypatch):
    # So small integers take the way of large ones, too.
    monkeypatch.setattr(encoder, "MOST_VALUES_IN_ORDER", [256, 4, 2][seed % 3])
    monkeypatch.setattr(encoder, "MOST_TERMS_PER_INTEGER", [16, 2][seed % 2])
    rng = random.Random(seed)
    variables = [cp.intvar(-3, 3), cp.intvar(1, 4), cp.intvar(-2, 2), cp.boolvar()]
    constraints = [condition(rng, variables, 2) for _ in range(rng.randint(1, 3))]
    objective = number(rng, variables, 2)
    expected = brute_force(variables, constraints, objective)
    solver = CPM_posse(cp.Model([variable >= variable.lb for variable in variables], constraints), threads=2)
    assert listed(solver, variables) == sorted(expected)
    for direction, best in [(solver.minimize, min), (solver.maximize, max)]:
        direction(objective)
        optimum = best(expected.values(), default=None)
        assert (solver.solve(), solver.objective_value()) == (bool(expected), optimum)
        assert solver.status().exitstatus == (ExitStatus.OPTIMAL if expected else ExitStatus.UNSATISFIABLE)
        assert listed(solver, variables) == sorted(values for values, cost in expected.items() if cost == optimum)


def test_global_constraints_and_wide_integers_give_the_optimum_of_cp_sat():
    rng = random.Random(0)
    successors, starts = cp.intvar(0, 5, shape=6), cp.intvar(0, 400, shape=4)
    distances, durations = cp.cpm_array([[rng.randint(1, 50) for _ in range(6)] for _ in range(6)]), [70, 30, 90, 50]
    ends = [start + duration for start, duration in zip(starts, durations, strict=True)]
    tour = cp.Model(cp.Circuit(successors), minimize=cp.sum(distances[i, successors[i]] for i in range(6)))
    schedule = cp.Model(cp.NoOverlap(starts, durations, ends), minimize=cp.sum(ends))
    for model in [tour, schedule]:
        assert model.solve(solver="ortools", num_workers=1, catch_sigint_signal=False)
        optimum = model.objective_value()
        assert model.solve(solver="posse")
        assert (model.objective_value(), model.objective_.value()) == (optimum, optimum)


def test_a_linear_constraint_stays_one_constraint(tmp_path):
    items = cp.boolvar(shape=30)
    solver = CPM_posse(cp.Model(cp.sum(items * range(7, 37)) <= 200))
    solver.native_model.write(path := tmp_path / "model.opb")
    assert path.read_text().startswith("* #variable= 31 #constraint= 2")


def test_assumptions_give_minimal_cores():
    x, switches = cp.intvar(0, 9), cp.boolvar(shape=3)
    rules = [x >= 6, x != 7, x <= 4]
    solver = CPM_posse(cp.Model([switch.implies(rule) for switch, rule in zip(switches, rules, strict=True)]))
    assert not solver.solve(assumptions=switches)
    assert ({each.name for each in solver.get_core()}, x.value()) == ({switches[0].name, switches[2].name}, None)
    assert solver.solve(assumptions=[switches[0], ~switches[2]])
    with pytest.raises(ValueError, match="only after"):
        solver.get_core()
    assert {str(rule) for rule in mus(rules, solver="posse")} == {str(rules[0]), str(rules[2])}


def test_a_hint_is_followed_as_far_as_it_can_be():
    small, wide, flag = cp.intvar(0, 9), cp.intvar(-500, 500), cp.boolvar()
    solver = CPM_posse(cp.Model(flag.implies(small + wide <= 100)))
    for hint, solution in [([3, -77, True], [3, -77, True]), ([8, 300, True], [8, 300, False])]:
        solver.solution_hint([small, wide, flag], hint)
        assert solver.solve()
        assert [small.value(), wide.value(), flag.value()] == solution


def test_a_float_objective_is_exact():
    items = cp.boolvar(shape=3)
    solver = CPM_posse(cp.Model(cp.sum(items) == 2))
    solver.maximize(cp.FloatSum([0.1, 0.3, -0.2], [items[0], items[1], ~items[2]]))
    assert solver.solve()
    assert items.value().tolist() == [False, True, True]


def test_limits_leave_a_listing_incomplete():
    solver = CPM_posse(cp.Model(cp.any(cp.boolvar(shape=60))))
    assert (solver.solveAll(solution_limit=5), solver.status().exitstatus) == (5, ExitStatus.FEASIBLE)
    solver.solveAll(time_limit=0.05)
    assert solver.status().exitstatus in (ExitStatus.FEASIBLE, ExitStatus.UNKNOWN)
    with pytest.raises(ValueError, match="positive"):
        solver.solve(time_limit=0)


@pytest.mark.parametrize("stop", [CPM_posse.interrupt, lambda _: signal.raise_signal(signal.SIGINT)])
def test_an_interrupt_leaves_the_best_solution(stop):
    # A shell's background job starts with SIGINT ignored, and Python then installs no handler.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    rng, bits = random.Random(1), cp.boolvar(shape=300)
    satisfied = cp.sum(cp.any(rng.choice([bit, ~bit]) for bit in rng.sample(list(bits), 3)) for _ in range(3000))
    solver, shown = CPM_posse(cp.Model(maximize=satisfied)), []

    def display():
        shown.append(solver.objective_value())
        if len(shown) == 1:
            stop(solver)

    assert solver.solve(display=display)
    assert solver.status().exitstatus == ExitStatus.FEASIBLE
    assert satisfied.value() == solver.objective_value() >= shown[0]


def test_posse_does_not_need_cpmpy():
    subprocess.run([sys.executable, "-c", "import sys, posse; assert 'cpmpy' not in sys.modules"], check=True)


def test_an_interrupt_ends_a_listing_and_spares_the_next_call():
    bits = cp.boolvar(shape=40)
    solver = CPM_posse(cp.Model(cp.any(bits)))
    solver.solution_hint(bits, [None] * 40)
    assert solver.solveAll(display=solver.interrupt) == 1
    assert solver.status().exitstatus == ExitStatus.FEASIBLE
    assert solver.solve()
