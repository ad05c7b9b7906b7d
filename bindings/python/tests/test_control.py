"""The best few models, projection, the control of a run, and proofs."""

import random
import subprocess
import sys
from pathlib import Path

import pytest

import posse

CHECKOUT = Path(__file__).parents[3]
PROGRAM = "Maximize\n 3 n + b\nst\n n + b <= 4\nBounds\n -2 <= n <= 4\nGen\n n\nBin\n b\nEnd\n"


def trip():
    solver = posse.Solver(threads=2)
    items = [solver.new_variable(name) for name in ("tent", "stove", "book")]
    solver.add_clause(items)
    solver.minimise(zip([4, 2, 1], items, strict=True))
    return solver


def endless():
    """A problem that has models at once and is far beyond proof."""
    rng, solver = random.Random(1), posse.Solver(threads=2)
    solver.add_clauses([[rng.choice([-1, 1]) * rng.randint(1, 400) for _ in range(3)] for _ in range(4000)], 1)
    return solver


def test_the_best_models_come_in_order_and_leave_the_problem_as_it_was():
    solver, seen = trip(), []
    best = solver.best_models(3, on_model=lambda result: seen.append(result.cost))
    assert (best.status, [each.cost for each in best.solutions], best.complete) == ("optimum", [1, 2, 3], False)
    assert seen == [1, 2, 3]
    projected = solver.best_models(9, project=["tent", 2])
    assert ([each.cost for each in projected.solutions], projected.complete) == ([1, 2, 4, 6], True)
    assert solver.best_models(7).complete
    assert solver.solve().cost == 1
    with pytest.raises(ValueError, match="no variable `hat`"):
        solver.best_models(1, project=["hat"])
    with pytest.raises(ValueError, match="count must be positive"):
        solver.best_models(0)


def test_an_interrupt_keeps_the_models_so_far():
    solver = trip()
    best = solver.best_models(7, on_model=lambda _: solver.interrupt())
    assert (best.status, best.solutions[0].cost, best.complete) == ("satisfiable", 1, False)
    assert solver.solve().status == "optimum"


def test_a_listing_is_projected():
    solver = posse.Solver()
    solver.add_clause([1, 2, 3])
    assert sorted(model[0] for model in solver.optimal_models(project=[1])) == [-1, 1]
    assert len(list(solver.optimal_models(project=[]))) == 1
    assert len(list(solver.optimal_models())) == 7


@pytest.mark.parametrize("limit", [{"target": 400}, {"gap": 1}, {"on_solution": lambda result, step: True}])
def test_a_search_stops_when_it_is_good_enough(limit):
    result = endless().solve(**limit)
    assert result.status == "satisfiable"
    assert result.cost <= limit.get("target", 4000)


def test_the_callback_sees_each_model_with_the_bound_and_the_time():
    seen, costs = [], []

    def note(result, step):
        seen.append((result, step))
        return result.cost <= 400

    result = endless().solve(on_solution=note, on_improved=costs.append)
    assert all(step.bound <= step.cost == each.cost == len(each.violated) for each, step in seen)
    assert [each.cost <= 400 for each, _ in seen] == [False] * (len(seen) - 1) + [True]
    assert list(dict.fromkeys(step.cost for step in result.history if step.cost is not None)) == costs
    assert [step.seconds for step in result.history] == sorted(step.seconds for step in result.history)
    assert costs[-1] == result.cost


@pytest.mark.parametrize("values", [[1, 2, -3], {"tent": True, "stove": 1, "book": False}, {1: True, 2: True, 3: 0}])
@pytest.mark.parametrize("argument", ["start", "hint"])
def test_a_search_begins_at_a_start_or_a_feasible_hint(argument, values):
    result = trip().solve(**{argument: values})
    assert (result.history[0].cost, result.history[0].worker, result.cost) == (6, "start", 1)


def test_a_bad_start_is_refused_and_a_bad_hint_is_repaired():
    solver = trip()
    for start, message in [([-1, -2, -3], "violated"), ([1], "no value to stove"), ([1, 2, 4], "no variable 4")]:
        with pytest.raises(ValueError, match=message):
            solver.solve(start=start)
    with pytest.raises(ValueError, match="violates the assumption -1"):
        solver.solve([-1], start=[1, 2, 3])
    assert solver.solve(hint=[-3, -2, -1]).history[0].cost == 4
    assert solver.solve(start=solver.solve()).cost == 1
    with pytest.raises(ValueError, match="variable 1 cannot be -1"):
        solver.solve(hint={1: -1})


def test_a_start_agrees_with_an_assumption_on_an_unused_variable(tmp_path):
    (path := tmp_path / "sparse.cnf").write_text("p cnf 5 1\n1 5 0\n")
    assert 3 in posse.Solver(path).solve([3], start=[1, 2, 3, 4, 5]).model


def test_an_integer_program_takes_values_by_name(tmp_path):
    (path := tmp_path / "program.lp").write_text(PROGRAM)
    assert posse.solve(path, start={"n": -1, "b": 1}).history[0].cost == -2
    best = posse.Solver(path).best_models(2, project=["n"])
    assert [each.values for each in best.solutions] == [{"n": 4, "b": 0}, {"n": 3, "b": 1}]
    with pytest.raises(ValueError, match="`n` cannot be 5"):
        posse.solve(path, hint={"n": 5})


def test_a_proof_is_accepted_by_the_checker(tmp_path):
    solver = trip()
    assert solver.solve().cost == 1
    solver.add_clause([-3])
    plain, proof = tmp_path / f"plain.{solver.plain_format}", tmp_path / "proof.pbp"
    assert solver.solve(proof=proof, hint=[1]).proof_error is None
    solver.write_plain(plain)
    checked = subprocess.run([CHECKOUT / "target/tools/bin/veripb", plain, proof], capture_output=True, text=True)
    assert "s VERIFIED BOUNDS 2 <= obj <= 2" in checked.stdout
    with pytest.raises(ValueError, match="under assumptions"):
        solver.solve([1], proof=proof)


def test_a_proof_that_cannot_be_written_does_not_cost_the_model(tmp_path):
    proof = tmp_path / "proof.pbp"
    with pytest.warns(UserWarning, match="cannot write the proof"):
        result = posse.solve(
            CHECKOUT / "examples/knapsack.opb", proof=proof, on_improved=lambda _: proof.mkdir(exist_ok=True)
        )
    assert (result.status, result.cost) == ("optimum", 15)
    assert "proof.pbp" in result.proof_error


def test_the_worked_example_explains_and_plots(tmp_path):
    command = [sys.executable, CHECKOUT / "examples/roster.py", tmp_path / "plot.svg"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert lines[0] == "These cannot hold together: a senior on Sat, leave of Ada, leave of Eli"
    assert lines[1] == "The cheapest to drop: leave of Eli"
    assert len(lines[2:]) >= 3
    assert "wishes denied" in (tmp_path / "plot.svg").read_text()
