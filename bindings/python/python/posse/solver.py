"""Single and incremental solving."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from os import PathLike, fspath
from threading import current_thread, main_thread
from typing import Any, TypeAlias, TypeVar

from posse import _native
from posse.builder import ProblemBuilder
from posse.formula import Formula, as_bound, constraints
from posse.jobs import Listing, finish
from posse.result import Explanation, Front, Result, Rule, Status
from posse.weights import Weight, exact

Path: TypeAlias = str | PathLike[str]
Callback: TypeAlias = Callable[[Any], object]
T = TypeVar("T")


class Solver(ProblemBuilder):
    """A problem that can change between calls, with a solver that keeps what it has learned."""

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
        shrink_limit: float | None = None,
    ) -> None:
        """Starts from a file, from a `WCNF` of PySAT, or from nothing.

        The settings are those of the command line. `planner` is its `--model`, and `problem` says what
        a CNF file asks for. `shrink_limit` is the seconds for making the failed assumptions of a call minimal.
        """
        native = _native.Solver(
            {
                "threads": threads,
                "memory_limit": memory_limit,
                "deterministic": deterministic,
                "anytime": anytime,
                "seed": seed,
                "presolve": presolve,
                "strategies": strategies.split(",") if isinstance(strategies, str) else list(strategies),
                "planner": None if planner is None else fspath(planner),
                "shrink_limit": shrink_limit,
            }
        )
        super().__init__(native)
        if isinstance(source, str | PathLike):
            messages, self.names = finish(self._native.read(fspath(source), problem))
            for message in messages:
                warnings.warn(message, stacklevel=2)
        elif problem is not None:
            raise ValueError("problem is for CNF files")
        elif source is not None:
            self._load(source)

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

        Several objectives are lexicographic, and `on_improved` then gets a list with the cost in each.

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

    def pareto_front(
        self, *, time_limit: float | None = None, limit: int | None = None, on_point: Callback | None = None
    ) -> Front:
        """One model for each non-dominated point of several objectives. `on_point` gets each `Result` at once."""

        def front(answer: Any) -> Front:
            status, points, candidates, complete = answer
            return Front(Status(status), [*map(self._result, points)], [*map(self._result, candidates)], complete)

        job = self._native.pareto_front(limit, time_limit, on_point is not None)
        return _run(job, None if on_point is None else lambda point: on_point(self._result(point)), front)

    def explain(
        self,
        *,
        cheapest: bool = False,
        weights: Mapping[str, Weight] | None = None,
        groups: bool | None = None,
        time_limit: float | None = None,
    ) -> Explanation:
        """A minimal set of rules that cannot hold together. With `cheapest`, one of the least weight.

        If constraints have been given names, the rules are their groups and the other constraints always hold.
        Otherwise, or with `groups=False`, each hard constraint is a rule. A rule that is not in `weights` weighs 1.
        """
        return self._explain("cheapest" if cheapest else "conflict", groups, weights, time_limit)

    def all_conflicts(
        self,
        *,
        groups: bool | None = None,
        time_limit: float | None = None,
        limit: int | None = None,
        on_conflict: Callback | None = None,
    ) -> Explanation:
        """Every minimal conflict, in the attribute `conflicts`. `on_conflict` gets each at once."""
        return self._explain("all", groups, None, time_limit, limit, on_conflict)

    def cheapest_correction(
        self,
        *,
        weights: Mapping[str, Weight] | None = None,
        groups: bool | None = None,
        time_limit: float | None = None,
    ) -> Explanation:
        """The rules of the least weight without which the others can hold."""
        return self._explain("correction", groups, weights, time_limit)

    def interrupt(self) -> None:
        """Makes the running search, or else the next, return the best that it has. It is thread-safe."""
        self._native.interrupt()

    def clear_interrupt(self) -> None:
        """Takes back an interrupt that no call has seen yet."""
        self._native.clear_interrupt()

    def _load(self, formula: Formula) -> None:
        for constraint, weight in constraints(formula):
            if bound := as_bound(constraint):
                self.add_linear(bound[0], "<=", bound[1], weight)
            else:
                self._native.add_clause(constraint, None if weight is None else exact(weight), None)
        if formula.nv:
            self._native.add_clause([formula.nv, -formula.nv], None, None)

    def _solve(self, assumptions: list[int] | None, time_limit: float | None, callback: Callback | None) -> Result:
        return _run(self._native.solve(assumptions, time_limit, callback is not None), callback, self._result)

    def _explain(
        self,
        question: str,
        groups: bool | None,
        weights: Mapping[str, Weight] | None,
        time_limit: float | None,
        limit: int | None = None,
        on_conflict: Callback | None = None,
    ) -> Explanation:
        conflicts: list[list[Rule]] = []

        def take(rules: list[Any]) -> None:
            conflicts.append([Rule(*fields) for fields in rules])
            if on_conflict is not None:
                on_conflict(conflicts[-1])

        def explanation(answer: Any) -> Explanation:
            status, rules, cost, minimal, complete, model = answer
            found = None if rules is None else [Rule(*fields) for fields in rules]
            return Explanation(Status(status), found, cost, minimal, complete, model, conflicts)

        exact_weights = {name: exact(weight) for name, weight in (weights or {}).items()}
        request = {"question": question, "groups": groups, "weights": exact_weights}
        return _run(self._native.explain(request, limit, time_limit), take, explanation)

    def _result(self, answer: Any) -> Result:
        status, cost, lower, upper, model, violated, preferences, failed, costs, integers = answer
        more = {"costs": costs, "integers": None if integers is None else dict(integers)}
        return Result(Status(status), cost, lower, upper, model, violated, preferences, failed, self.names, **more)


def _run(job: _native.Job, on_item: Callback | None, convert: Callable[[Any], T]) -> T:
    """What the job ends with. An exception that stops it gets what was found as its attribute `result`."""
    try:
        return convert(finish(job, on_item))
    except BaseException as raised:
        # There is no answer if the job itself raised the exception.
        if (answer := finish(job)) is not None:
            vars(raised)["result"] = convert(answer)
        raise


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
