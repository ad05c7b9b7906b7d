"""Single and incremental solving."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from operator import index
from os import PathLike, fspath
from threading import current_thread, main_thread
from typing import Any, TypeAlias, TypeVar

from posse import _native
from posse.builder import ProblemBuilder
from posse.formula import Formula, as_bound, constraints
from posse.jobs import Listing, finish
from posse.result import BestModels, Explanation, Front, Result, Rule, Status, Step
from posse.weights import Weight, exact

Path: TypeAlias = str | PathLike[str]
Callback: TypeAlias = Callable[[Any], object]
Values: TypeAlias = Result | Mapping[Any, Any] | Iterable[int]
Variables: TypeAlias = Iterable[int | str]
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
        finish(self._native.write(fspath(path), False))

    def write_plain(self, path: Path) -> None:
        """Writes the form against which a proof is checked. The suffix must be that of `plain_format`."""
        finish(self._native.write(fspath(path), True))

    @property
    def plain_format(self) -> str:
        """The format of the plain form: "wcnf", "cnf" or "opb"."""
        return self._native.plain_format()

    def solve(
        self,
        assumptions: Iterable[int] = (),
        *,
        time_limit: float | None = None,
        on_improved: Callback | None = None,
        on_solution: Callable[[Result, Step], object] | None = None,
        gap: Weight | None = None,
        target: Weight | None = None,
        start: Values | None = None,
        hint: Values | None = None,
        proof: Path | None = None,
    ) -> Result:
        """Seeks the best model in which the assumptions are true. `on_improved` gets each better cost.

        Several objectives are lexicographic, and `on_improved` then gets a list with the cost in each.

        `on_solution` gets each better model, and the step with the bound and the time. The search stops if it returns
        true, at a model as good as `target`, or once `|cost - bound| <= gap * |cost|`.

        `start` is a model to begin with, and `hint` may be partial or infeasible. Each is a result, literals, or
        values by variable. `proof` is the path for a VeriPB certificate, which `write_plain` gives the problem for.

        Ctrl-C or an exception in a callback stops the search. The exception then has the best that
        was found in its attribute `result`.
        """
        control = (on_improved, on_solution, gap, target, start, hint, proof)
        if any(argument is not None for argument in control):
            return self._solve(list(assumptions), time_limit, *control)
        answer, raised = self._native.solve_directly(list(assumptions), time_limit, current_thread() is main_thread())
        if raised is not None:
            vars(raised)["result"] = self._result(answer)
            raise raised
        return self._result(answer)

    def optimal_models(
        self, *, distinct: bool = False, project: Variables | None = None, time_limit: float | None = None
    ) -> Iterator[list[int]]:
        """Every optimal model, or with `distinct` one for each set of violated soft constraints.

        With `project`, models count as different only on those variables.
        It raises `TimeoutError` if the time limit cuts the list short.
        """
        if distinct and project is not None:
            raise ValueError("distinct does not go with project")
        return Listing(self._native.optimal_models(time_limit, distinct, _variables(project)))

    def best_models(
        self,
        count: int,
        *,
        project: Variables | None = None,
        time_limit: float | None = None,
        on_model: Callback | None = None,
    ) -> BestModels:
        """The `count` best models, best first. `on_model` gets each `Result` as soon as its place is proved.

        With `project`, no two agree on those variables, and each is the best with its values for them.
        """
        job = self._native.best_models(count, _variables(project), time_limit, on_model is not None)
        return self._list(job, on_model, BestModels)

    def pareto_front(
        self, *, time_limit: float | None = None, limit: int | None = None, on_point: Callback | None = None
    ) -> Front:
        """One model for each non-dominated point of several objectives. `on_point` gets each `Result` at once."""
        return self._list(self._native.pareto_front(limit, time_limit, on_point is not None), on_point, Front)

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

    def _solve(
        self,
        assumptions: list[int] | None,
        time_limit: float | None,
        on_improved: Callback | None,
        on_solution: Callable[[Result, Step], object] | None = None,
        gap: Weight | None = None,
        target: Weight | None = None,
        start: Values | None = None,
        hint: Values | None = None,
        proof: Path | None = None,
    ) -> Result:
        if proof is not None and assumptions:
            raise ValueError("no proof can be written under assumptions; add them as clauses")
        job = self._native.solve(
            {
                "assumptions": assumptions,
                "time_limit": time_limit,
                "gap": None if gap is None else exact(gap),
                "target": None if target is None else exact(target),
                "start": _values(start),
                "hint": _values(hint),
                "proof": None if proof is None else fspath(proof),
                "reports_costs": on_improved is not None,
                "reports_models": on_solution is not None,
            }
        )

        def take(item: Any) -> None:
            nonlocal on_solution
            if not isinstance(item, tuple):
                if on_improved is not None:
                    on_improved(item)
            elif on_solution is not None and on_solution(self._result(item[0]), Step(*item[1])):
                on_solution = None
                job.cancel()

        result = _run(job, take, self._result)
        if result.proof_error is not None:
            warnings.warn(result.proof_error, stacklevel=3)
        return result

    def _list(self, job: _native.Job, on_model: Callback | None, kind: Callable[..., T]) -> T:
        def convert(answer: Any) -> T:
            status, models, candidates, complete = answer
            return kind(Status(status), [*map(self._result, models)], [*map(self._result, candidates)], complete)

        return _run(job, None if on_model is None else lambda model: on_model(self._result(model)), convert)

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
        status, cost, lower, upper, model, violated, preferences, failed, costs, integers, steps, proof_error = answer
        more = {"costs": costs, "integers": None if integers is None else dict(integers)}
        more |= {"history": [Step(*step) for step in steps], "proof_error": proof_error}
        return Result(Status(status), cost, lower, upper, model, violated, preferences, failed, self.names, **more)


def _values(values: Values | None) -> list[int | tuple[str, int | str]] | None:
    """A start or a hint as literals, and as values by name."""
    if isinstance(values, Result):
        if values.model is None:
            raise ValueError("the result has no model")
        values = values.model
    if isinstance(values, Mapping):
        return [
            (key, exact(value.item() if hasattr(value, "item") else value))
            if isinstance(key, str)
            else _literal(key, value)
            for key, value in values.items()
        ]
    return None if values is None else [index(literal) for literal in values]


def _literal(variable: int, value: object) -> int:
    if value not in (0, 1):
        raise ValueError(f"variable {variable} cannot be {value}")
    return index(variable) * (1 if value else -1)


def _variables(variables: Variables | None) -> list[int | str] | None:
    if isinstance(variables, str):
        return [variables]
    return None if variables is None else list(variables)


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
    on_solution: Callable[[Result, Step], object] | None = None,
    gap: Weight | None = None,
    target: Weight | None = None,
    start: Values | None = None,
    hint: Values | None = None,
    proof: Path | None = None,
    **settings: Any,
) -> Result:
    """Solves a file or a `WCNF` of PySAT once. `Solver` describes the arguments and further settings."""
    solver = Solver(source, threads=threads, **settings)
    return solver._solve(None, time_limit, on_improved, on_solution, gap, target, start, hint, proof)
