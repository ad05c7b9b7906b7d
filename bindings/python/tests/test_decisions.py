"""Building a problem directly, explanations, and several objectives."""

from decimal import Decimal

import numpy as np
import pytest

import posse


def test_conflicts_and_corrections_are_given_by_name():
    solver = posse.Solver(threads=1)
    a, b, c = (solver.new_variable(name) for name in "abc")
    solver.add_linear([(1, a), (1, b)], ">=", 2, name="both")
    assert (solver.explain().status, solver.explain().rules) == ("satisfiable", None)
    with solver.group("not a"):
        solver.add_clause([-a, c])
        solver.add_clause([-b], name="not b")
        solver.add_clause([-c])
    cheapest = solver.explain(cheapest=True, weights={"not b": 1.5})
    assert cheapest.rules == [posse.Rule("both", None, [0], 1), posse.Rule("not a", None, [1, 3], 1)]
    seen = []
    listing = solver.all_conflicts(on_conflict=seen.append)
    assert sorted([rule.name for rule in conflict] for conflict in seen) == [["both", "not a"], ["both", "not b"]]
    assert (listing.conflicts, listing.complete) == (seen, True)
    assert solver.cheapest_correction(weights={"both": 3}).names == ["not a", "not b"]
    assert [rule.constraints for rule in solver.explain(cheapest=True, groups=False).rules] == [[0], [2]]
    with pytest.raises(ValueError, match="no hard constraint is called"):
        solver.explain(weights={"other": 2})


def test_several_objectives_are_lexicographic_or_give_a_front():
    solver = posse.Solver(threads=2)
    solver.minimize([(1, 1), (2, 2)])
    solver.add_objective([(0.5, 1), (3, 2)], "max")
    improved, streamed = [], []
    assert solver.solve([1], on_improved=improved.append).costs == improved[-1] == [1, Decimal("0.5")]
    front = solver.pareto_front(on_point=streamed.append)
    assert [point.costs for point in front.points] == [[0, 0], [1, Decimal("0.5")], [2, 3], [3, Decimal("3.5")]]
    assert (front.complete, sorted(streamed, key=lambda point: point.costs)) == (True, front.points)
    with pytest.raises(ZeroDivisionError) as raised:
        solver.pareto_front(on_point=lambda _: 1 / 0)
    assert raised.value.result.points
    assert solver.solve().costs == [0, 0]


def test_arrays_and_lists_give_the_same_problem(tmp_path):
    texts = []
    for convert in (list, np.array):
        solver = posse.Solver()
        solver.add_clauses([[1, 2], [-3]] if convert is list else np.array([[1, 2], [-3, 0]]))
        assert solver.add_clauses(convert([[-1], [-2]]), convert([0.1, 2.0])) == [0, 1]
        solver.add_linears(convert([[1, 0, 2], [3, 1, 1]]), convert([1, 2, 4]), "<=", convert([2, 3]))
        solver.add_linear([(1, 2), (1, 4), (1, 5)], ">=", 2, only_if=1)
        solver.write(tmp_path / "out.wbo")
        texts.append((tmp_path / "out.wbo").read_text())
        solver.write(tmp_path / "out.wcnf")
        assert solver.solve().cost == posse.solve(tmp_path / "out.wcnf").cost == 2
        with pytest.raises(ValueError, match="1 numbers for 2"):
            solver.add_clauses([[1], [2]], [1])
    assert texts[0] == texts[1]


def test_values_are_by_name(tmp_path):
    solver = posse.Solver()
    solver.add_clause([1])
    solver.add_clauses([[solver.new_variable("red tent")], [-solver.new_variable()]])
    assert (solver.solve().values, solver.variable("x3")) == ({"x1": True, "red tent": True, "x3": False}, 3)
    (tmp_path / "a.lp").write_text("Minimize\n n\nBounds\n -7 <= n <= 5\nGenerals\n n\nEnd\n")
    assert posse.solve(tmp_path / "a.lp").values == {"n": -7}
