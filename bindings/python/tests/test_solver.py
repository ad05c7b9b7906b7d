import multiprocessing
import os
import random
import signal
import sys
import threading
import time
from decimal import Decimal
from fractions import Fraction
from itertools import product

import pytest
from pysat.formula import WCNF, WCNFPlus

import posse


def hard_formula():
    """Random Max-3-SAT that has models at once and is far too hard to prove."""
    rng, formula = random.Random(1), WCNF()
    for _ in range(4000):
        formula.append([rng.randint(1, 400) * rng.choice([1, -1]) for _ in range(3)], weight=1)
    return formula


def test_a_file_is_solved_and_has_its_names(tmp_path):
    path = tmp_path / "shop.opb"
    path.write_text("max: +3 tea +4 cake ;\n+1 tea +1 cake <= 1 ;\n")
    result = posse.solve(path, threads=2)
    assert (result.status, result.cost, result.lower_bound, result.model) == ("optimum", 4, 4, [-1, 2])
    assert result.values == {"tea": False, "cake": True}


def test_a_formula_keeps_its_variables_bounds_and_huge_weights():
    formula = WCNFPlus()
    formula.append([[1, 2, 3], 1], is_atmost=True)
    for variable in (1, 2, 3):
        formula.append([variable], weight=10**5000 + variable)
    formula.nv = 5
    result = posse.solve(formula)
    assert result.cost == 2 * 10**5000 + 3
    assert (result.model[:3], len(result.model), result.violated) == ([-1, -2, 3], 5, [0, 1])


@pytest.mark.parametrize(
    ("weights", "cost"),
    [
        ([0.1, 0.2], Decimal("0.3")),
        ([0.25, Decimal("0.75")], 1),
        ([2.0**60, 1], 2**60 + 1),
        ([10**30, 5e-324], Decimal("1" + "0" * 30 + "." + "0" * 323 + "5")),
        ([Fraction(3, 40), Fraction(2), True], Decimal("3.075")),
    ],
)
def test_costs_are_exact_and_int_when_whole(weights, cost):
    formula, costs = WCNF(), []
    formula.hard, formula.soft, formula.wght = [[1]], [[-1]] * len(weights), weights
    for result in posse.solve(formula, on_improved=costs.append), posse.Solver(formula).solve():
        for number in result.cost, result.lower_bound, result.upper_bound, costs[-1]:
            assert (number, type(number)) == (cost, type(cost))


def test_coefficients_bounds_and_new_weights_may_be_decimals():
    solver = posse.Solver()
    solver.add_linear([(0.1, 1), (0.2, 2), (0.4, 3)], "==", 0.3)
    position = solver.add_linear([(Decimal("0.5"), 1)], "<=", 0.25, weight=2)
    assert (solver.solve().model, solver.solve().cost) == ([1, 2, -3], 2)
    solver.set_weight(position, 0.125)
    assert solver.solve().cost == Decimal("0.125")


def test_deterministic_calls_repeat_themselves():
    formula = hard_formula()
    formula.soft, formula.wght = formula.soft[:1400], formula.wght[:1400]
    results = [posse.solve(formula, threads=3, deterministic=True, memory_limit=4000) for _ in range(3)]
    assert [result.model for result in results] == [results[0].model] * 3


def test_bad_input_raises(tmp_path):
    path = tmp_path / "bad.wcnf"
    path.write_text("h 1 2 0\n3 x 0\n")
    with pytest.raises(posse.InputError, match=r"bad\.wcnf:2"):
        posse.solve(str(path))
    with pytest.raises(TypeError, match="a path or a WCNF"):
        posse.solve([[1, 2]])
    solver = posse.Solver()
    with pytest.raises(TypeError, match="not str"):
        solver.add_clause([1], "2")
    for call, words in [
        (lambda: solver.add_clause([1, 0]), "not a literal"),
        (lambda: solver.add_linear([(1, 1)], "=<", 1), "relation"),
        (lambda: solver.solve(time_limit=float("nan")), "seconds"),
        (lambda: posse.Solver(threads=0), "threads"),
        (lambda: posse.Solver(memory_limit=0), "memory_limit"),
        (lambda: posse.Solver(strategies="magic"), "no strategy"),
        (lambda: solver.add_clause([1], float("inf")), "inf"),
        (lambda: solver.add_clause([1], Decimal("NaN")), "NaN"),
        (lambda: solver.add_clause([1], Decimal("1e999999999")), "exponent"),
        (lambda: solver.add_clause([1], Fraction(1, 3)), "finite decimal"),
    ]:
        with pytest.raises(ValueError, match=words):
            call()


def test_assumptions_last_one_call_and_failed_ones_are_reported():
    solver = posse.Solver()
    solver.add_linear([(2, 1), (3, 2)], ">=", 2)
    solver.minimise([(-(2**70), -1), (5, 2)])
    assert solver.solve([-1, 3, -2]).failed_assumptions == [-1, -2]
    assert [solver.solve(assumed).cost for assumed in ([1], [])] == [0, 5 - 2**70]


def test_optimal_models_are_listed_lazily():
    solver = posse.Solver()
    solver.add_clause([1, 2, 3])
    solver.order_preferences(solver.add_preference("a", [-1]), solver.add_preference("b", [1, -2]))
    assert list(solver.optimal_models()) == [[-1, -2, 3]]
    solver.add_clause([4, 6])
    assert len(list(solver.optimal_models())) == sum(four or six for four, _, six in product([0, 1], repeat=3))
    solver.add_clause([7, 70])
    assert len(next(solver.optimal_models())) == 70
    with pytest.raises(TimeoutError):
        list(solver.optimal_models(time_limit=0.1))


def test_other_threads_run_and_can_interrupt():
    solver, found, results = posse.Solver(hard_formula()), threading.Event(), []
    search = threading.Thread(target=lambda: results.append(solver.solve(on_improved=lambda _: found.set())))
    search.start()
    found.wait()
    time.sleep(0.3)
    with pytest.raises(RuntimeError, match="middle of a call"):
        solver.add_clause([1])
    solver.interrupt()
    search.join()
    assert results[0].status is posse.Status.SATISFIABLE


@pytest.mark.parametrize("solve", [posse.solve, lambda formula, **kw: posse.Solver(formula).solve(**kw)])
def test_ctrl_c_stops_the_search_and_keeps_the_model(solve):
    # A shell's background job starts with SIGINT ignored, and Python then installs no handler.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt) as caught:
        solve(hard_formula(), on_improved=lambda _: timer.ident or timer.start())
    assert len(caught.value.result.violated) == caught.value.result.cost > 0


def test_a_failing_callback_stops_one_call():
    solver = posse.Solver(hard_formula())
    with pytest.raises(ZeroDivisionError):
        solver.solve(on_improved=lambda cost: cost / 0)
    assert solver.solve(time_limit=0.2).status == "satisfiable"


def test_an_exception_at_the_last_model_does_not_end_the_next_call():
    solver = posse.Solver()
    solver.add_clause([1], weight=1)
    with pytest.raises(ZeroDivisionError):
        solver.solve([-1], on_improved=lambda cost: cost / 0)
    assert solver.solve([1]).status == "optimum"


def test_a_forked_child_can_go_on_with_a_solver():
    solver = posse.Solver(threads=1)
    solver.add_clause([1], weight=2)
    assert solver.solve().cost == 0
    child = multiprocessing.get_context("fork").Process(target=lambda: sys.exit(solver.solve([-1], time_limit=60).cost))
    child.start()
    child.join()
    assert child.exitcode == 2
