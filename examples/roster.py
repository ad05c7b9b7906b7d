"""A week's roster, from the model through an explanation to a trade-off.

The rules as first stated cannot all hold. Posse names those that conflict, and the cheapest one to drop. Without it,
wages can be traded against the staff's wishes, and the script plots every best compromise. It needs Matplotlib.

Usage: python roster.py [PLOT]
"""

import sys
from collections.abc import Collection

from matplotlib.figure import Figure

import posse

DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
WAGES = {"Ada": 150, "Ben": 110, "Cem": 100, "Dina": 130, "Eli": 180}
SENIORS = ["Ada", "Eli"]
LEAVE = {"Ada": ["Fri", "Sat"], "Ben": ["Mon"], "Eli": ["Sat"]}
WISHED_OFF = {"Ada": ["Sun"], "Ben": ["Thu", "Fri", "Sat", "Sun"], "Cem": ["Mon", "Tue", "Sat", "Sun"], "Dina": ["Wed"]}


def build(dropped: Collection[str] = ()) -> posse.Solver:
    """The problem with all rules but the `dropped` ones."""
    solver = posse.Solver()
    works = {(person, day): solver.new_variable(f"{person}_{day}") for person in WAGES for day in DAYS}

    def require(name: str, shifts: list[tuple[str, str]], least: int, most: int) -> None:
        if name not in dropped:
            terms = [(1, works[shift]) for shift in shifts]
            solver.add_linear(terms, ">=", least, name=name)
            solver.add_linear(terms, "<=", most, name=name)

    for day in DAYS:
        require(f"three people on {day}", [(person, day) for person in WAGES], 3, 3)
        require(f"a senior on {day}", [(person, day) for person in SENIORS], 1, len(SENIORS))
    for person in WAGES:
        require(f"contract of {person}", [(person, day) for day in DAYS], 2, 6)
    for person, days in LEAVE.items():
        require(f"leave of {person}", [(person, day) for day in days], 0, 0)
    solver.add_objective([(WAGES[person], shift) for (person, _), shift in works.items()])
    solver.add_objective([(1, works[person, day]) for person, days in WISHED_OFF.items() for day in days])
    return solver


def plot(front: posse.Front, path: str) -> None:
    figure = Figure(figsize=(5, 3.5), layout="constrained")
    axes = figure.subplots()
    wages, denied = zip(*(map(float, point.costs) for point in front.points), strict=True)
    axes.step(wages, denied, "o-", where="post")
    axes.set(xlabel="wages for the week", ylabel="wishes denied")
    figure.savefig(path)


def main(path: str = "roster.svg") -> None:
    solver = build()
    assert solver.solve().status == "unsatisfiable"

    conflict = solver.explain()
    print("These cannot hold together:", ", ".join(conflict.names))
    assert conflict.minimal

    # Eli's leave is one day, so it is the easiest to move. Every other rule weighs more.
    rules = [rule for each in solver.all_conflicts().conflicts for rule in each]
    weights = {rule.name: 1 if rule.name == "leave of Eli" else 5 for rule in rules if rule.name}
    correction = solver.cheapest_correction(weights=weights)
    print("The cheapest to drop:", ", ".join(correction.names))

    front = build(dropped=correction.names).pareto_front()
    assert front.complete
    for point in front.points:
        print("Wages {}, wishes denied {}".format(*point.costs))
    plot(front, path)


if __name__ == "__main__":
    main(*sys.argv[1:])
