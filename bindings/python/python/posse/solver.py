"""Single and incremental solving."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from os import PathLike, fspath
from threading import current_thread, main_thread
from typing import Any, Literal, TypeAlias

from posse import _native
from posse.formula import Formula, as_bound, constraints
from posse.jobs import Listing, finish
from posse.result import Result, Status
from posse.weights import Weight, exact

Path: TypeAlias = str | PathLike[str]
Terms: TypeAlias = Iterable[tuple[Weight, int]]
Callback: TypeAlias = Callable[[Any], object]


class Solver:
    """A problem that can change between calls, with a solver that keeps what it has learned.

    A literal is a variable's number, from 1, or its negation. A term is a coefficient and a literal.
    Weights, coefficients and bounds are `int`, `float` or `Decimal`.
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
                "planner": None if planner is None else fspath(planner),
            }
        )
        self.names: list[str] | None = None
        """The names of the variables 1, 2 and so on, if a file gave them names."""
        if isinstance(source, str | PathLike):
            messages, self.names = finish(self._native.read(fspath(source), problem))
            for message in messages:
                warnings.warn(message, stacklevel=2)
        elif problem is not None:
            raise ValueError("problem is for CNF files")
        elif source is not None:
            self._load(source)

    def add_clause(self, clause: Iterable[int], weight: Weight | None = None) -> Any:
        """Adds a hard clause. With a weight it is soft, and its position is returned."""
        return self._native.add_clause(list(clause), None if weight is None else exact(weight))

    def add_linear(
        self, terms: Terms, relation: Literal[">=", "<=", "==", "!="], bound: Weight, weight: Weight | None = None
    ) -> Any:
        """Adds a hard linear constraint. With a weight it is soft, and its position is returned."""
        return self._native.add_linear(_pairs(terms), relation, exact(bound), None if weight is None else exact(weight))

    def set_weight(self, position: int, weight: Weight) -> None:
        """Changes the weight of a soft constraint. Zero switches it off."""
        self._native.set_weight(position, exact(weight))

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
        """Says whether costs decide before preferences. By default they do not."""
        self._native.rank(cost_first)

    def write(self, path: Path) -> None:
        """Writes the problem, in the format and compression that the suffixes name."""
        finish(self._native.write(fspath(path)))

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
        if on_improved is not None:
            return self._solve(list(assumptions), time_limit, on_improved)
        answer, raised = self._native.solve_directly(list(assumptions), time_limit, current_thread() is main_thread())
        if raised is not None:
            vars(raised)["result"] = self._result(answer)
            raise raised
        return self._result(answer)

    def optimal_models(self, *, distinct: bool = False, time_limit: float | None = None) -> Iterator[list[int]]:
        """Every optimal model, or with `distinct` one for each set of violated soft constraints.

        It raises `TimeoutError` if the time limit cuts the list short.
        """
        return Listing(self._native.optimal_models(time_limit, distinct))

    def interrupt(self) -> None:
        """Makes the running call of `solve`, or else the next, return the best that it has. It is thread-safe."""
        self._native.interrupt()

    def clear_interrupt(self) -> None:
        """Takes back an interrupt that no call has seen yet."""
        self._native.clear_interrupt()

    def _load(self, formula: Formula) -> None:
        for constraint, weight in constraints(formula):
            if bound := as_bound(constraint):
                self.add_linear(bound[0], "<=", bound[1], weight)
            else:
                self._native.add_clause(constraint, None if weight is None else exact(weight))
        if formula.nv:
            self._native.add_clause([formula.nv, -formula.nv], None)

    def _solve(self, assumptions: list[int] | None, time_limit: float | None, callback: Callback | None) -> Result:
        job = self._native.solve(assumptions, time_limit, callback is not None)
        try:
            return self._result(finish(job, callback))
        except BaseException as raised:
            # There is no answer if the job itself raised the exception.
            if (answer := finish(job)) is not None:
                vars(raised)["result"] = self._result(answer)
            raise

    def _result(self, answer: Any) -> Result:
        status, cost, lower_bound, upper_bound, model, violated, preferences, failed = answer
        return Result(Status(status), cost, lower_bound, upper_bound, model, violated, preferences, failed, self.names)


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


def _pairs(terms: Terms) -> list[tuple[int | str, int]]:
    return [(exact(coefficient), lit) for coefficient, lit in terms]
