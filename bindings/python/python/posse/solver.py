"""Solving once, and again and again."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from os import PathLike
from typing import Any, Literal, TypeAlias

from posse import _native
from posse.formula import Formula, as_bound, constraints
from posse.result import Result, Status

Path: TypeAlias = str | PathLike[str]
Terms: TypeAlias = Iterable[tuple[int, int]]
Callback: TypeAlias = Callable[[int], object]


class Solver:
    """A problem that can change between calls, with a solver that keeps what it has learned.

    A literal is a variable's number, from 1, or its negation. A term is a coefficient and a literal.
    """

    def __init__(
        self,
        source: Path | Formula | None = None,
        *,
        threads: int | None = None,
        memory_limit: int | None = None,
        deterministic: bool = False,
        anytime: bool = False,
        seed: int = 0,
        presolve: bool = True,
        strategies: str | Iterable[str] = (),
        planner: Path | None = None,
        problem: str | None = None,
    ) -> None:
        """Starts from a file, from a `WCNF` of PySAT, or from nothing.

        The settings are those of the command line. `planner` is its `--model`, and `problem` says what
        a CNF file asks for.
        """
        self._native = _native.Solver(
            {
                "threads": threads,
                "memory_limit": memory_limit,
                "deterministic": deterministic,
                "anytime": anytime,
                "seed": seed,
                "presolve": presolve,
                "strategies": strategies.split(",") if isinstance(strategies, str) else list(strategies),
                "planner": planner,
            }
        )
        self.names: list[str] | None = None
        """The names of the variables 1, 2 and so on, if a file gave them names."""
        if isinstance(source, str | PathLike):
            oddities, self.names = self._native.read(source, problem)
            for oddity in oddities:
                warnings.warn(oddity, stacklevel=2)
        elif problem is not None:
            raise ValueError("problem is for CNF files")
        elif source is not None:
            self._load(source)

    def add_clause(self, clause: Iterable[int], weight: int | None = None) -> Any:
        """Adds a hard clause. With a weight it is soft, and its position is returned."""
        return self._native.add_clause(list(clause), weight)

    def add_linear(
        self, terms: Terms, relation: Literal[">=", "<=", "==", "!="], bound: int, weight: int | None = None
    ) -> Any:
        """Adds a hard linear constraint. With a weight it is soft, and its position is returned."""
        return self._native.add_linear(_pairs(terms), relation, bound, weight)

    def set_weight(self, position: int, weight: int) -> None:
        """Changes the weight of a soft constraint. Zero switches it off."""
        self._native.set_weight(position, weight)

    def minimise(self, terms: Terms) -> None:
        """Sets the objective. A problem has that or soft constraints, not both."""
        self._native.set_objective(_pairs(terms), False)

    def maximise(self, terms: Terms) -> None:
        """Like `minimise`, for the greatest sum."""
        self._native.set_objective(_pairs(terms), True)

    def add_preference(self, name: str, clause: Iterable[int]) -> int:
        """Prefers, without a weight, that the clause holds. Returns the position of the preference."""
        return self._native.add_preference(name, list(clause))

    def order_preferences(self, higher: int, lower: int) -> None:
        """Makes one preference matter more than another."""
        self._native.order_preferences(higher, lower)

    def rank(self, *, cost_first: bool) -> None:
        """Says whether costs decide before preferences. At first they do not."""
        self._native.rank(cost_first)

    def write(self, path: Path) -> None:
        """Writes the problem, in the format and compression that the suffixes name."""
        self._native.write(path)

    def solve(
        self,
        assumptions: Iterable[int] = (),
        *,
        time_limit: float | None = None,
        on_improved: Callback | None = None,
    ) -> Result:
        """Seeks the best model in which the assumptions are true. `on_improved` gets each better cost.

        Ctrl-C or an exception in `on_improved` stops the search. The exception then has the best that
        was found in its attribute `result`.
        """
        return self._solve(list(assumptions), time_limit, on_improved)

    def optimal_models(self, *, distinct: bool = False, time_limit: float | None = None) -> Iterator[list[int]]:
        """Every optimal model, or with `distinct` one for each set of violated soft constraints.

        It raises `TimeoutError` if the time limit cuts the list short.
        """
        return self._native.optimal_models(time_limit, distinct)

    def interrupt(self) -> None:
        """Makes the running call of `solve`, or else the next, return the best that it has. Any thread may."""
        self._native.interrupt()

    def _load(self, formula: Formula) -> None:
        for constraint, weight in constraints(formula):
            if bound := as_bound(constraint):
                self.add_linear(bound[0], "<=", bound[1], weight)
            else:
                self._native.add_clause(constraint, weight)
        if formula.nv:
            self._native.add_clause([formula.nv, -formula.nv], None)

    def _solve(self, assumptions: list[int] | None, time_limit: float | None, callback: Callback | None) -> Result:
        answer, raised = self._native.solve(assumptions, time_limit, callback)
        result = Result(Status(answer[0]), *answer[1:], self.names)
        if raised is not None:
            vars(raised)["result"] = result
            raise raised
        return result


def solve(
    source: Path | Formula,
    *,
    threads: int | None = None,
    time_limit: float | None = None,
    on_improved: Callback | None = None,
    **settings: Any,
) -> Result:
    """Solves a file or a `WCNF` of PySAT once. `Solver` describes the arguments and further settings."""
    return Solver(source, threads=threads, **settings)._solve(None, time_limit, on_improved)


def _pairs(terms: Terms) -> list[tuple[int, int]]:
    return [(coefficient, lit) for coefficient, lit in terms]
