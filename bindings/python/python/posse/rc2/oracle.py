"""`RC2.oracle`: the part of the interface of PySAT's SAT solvers that a portfolio can offer."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NoReturn

from posse.formula import as_bound
from posse.rc2.backend import Backend
from posse.result import Result, Status


class Statistics(dict[str, int]):
    """The counts that exist for a portfolio as a whole."""

    def __missing__(self, key: str) -> NoReturn:
        raise KeyError(f"Posse does not count {key!r}, since many of its strategies have none; it counts {list(self)}")


class Oracle:
    """The hard constraints as a SAT solver. Its literals are in RC2's internal numbers, which `RC2.vmap` gives."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._last: Result | None = None
        self._assumptions: list[int] = []

    def add_clause(self, clause: Iterable[Any], no_return: bool = True) -> None:
        """Adds a hard clause, or `[literals, k]` for at most k of them."""
        _refuse_return(no_return)
        clause = list(clause)
        if bound := as_bound(clause):
            self._backend.add_at_most(*bound)
        else:
            self._backend.add_hard(clause)

    def add_atmost(self, lits: Iterable[int], k: int, weights: Sequence[int] = (), no_return: bool = True) -> None:
        """Requires that the number of true literals, or the sum of their weights, is at most `k`."""
        self.add_clause([list(lits), k, weights], no_return)

    def append_formula(self, formula: Iterable[Any], no_return: bool = True) -> None:
        """Adds the clauses of a list, a `CNF` or a `CNFPlus`."""
        for clause in formula:
            self.add_clause(clause, no_return)

    def supports_atmost(self) -> bool:
        """Posse has cardinality constraints of its own."""
        return True

    def set_phases(self, literals: Iterable[int] = (), hard: bool = False) -> None:
        """Makes the next call start from a model with these literals, less those that the hard constraints forbid."""
        if hard:
            raise NotImplementedError("Posse takes phases as a warm start, and cannot make them hard")
        self._backend.set_phases(literals)

    def solve(self, assumptions: Iterable[int] = ()) -> bool | None:
        """Whether the hard constraints have a model with these literals. None if the call is interrupted."""
        self._call(list(assumptions), optimise=False)
        return self.get_status()

    def solve_limited(self, assumptions: Iterable[int] = (), expect_interrupt: bool = False) -> bool | None:
        """The same. There are no budgets, and every call can be interrupted."""
        return self.solve(assumptions)

    def get_status(self) -> bool | None:
        """Whether the last call found a model. None before the first, and after one that was interrupted."""
        return None if self._last is None else self._last.status is not Status.UNSATISFIABLE

    def get_model(self) -> list[int] | None:
        """The model of the last call, with the selectors."""
        if self._last is None or self._last.model is None:
            return None
        return self._backend.literals(self._last.model, ((var, var) for var in range(1, self.nof_vars() + 1)))

    def get_core(self) -> list[int] | None:
        """Assumptions of the last call that cannot hold together. None if no assumption is needed for a conflict."""
        failed = set(self._last.failed_assumptions if self._last else ())
        pairs = zip(self._assumptions, self._backend.rename(self._assumptions), strict=True)
        return [lit for lit, renamed in pairs if renamed in failed] or None

    def interrupt(self) -> None:
        """Stops the running call, or else the next."""
        self._backend.interrupt()

    def clear_interrupt(self) -> None:
        """Takes back an interrupt that no call has seen yet."""
        self._backend.clear_interrupt()

    def time(self) -> float:
        """The wall-clock seconds of the last call."""
        return self._backend.last_seconds

    def time_accum(self) -> float:
        """The wall-clock seconds of all calls."""
        return self._backend.total_seconds

    def accum_stats(self) -> Statistics:
        """The number of `calls`, and of those that found a model, as `models`."""
        return Statistics(calls=self._backend.calls, models=self._backend.models)

    def nof_vars(self) -> int:
        """The highest variable that a constraint has, or that is a selector."""
        return self._backend.highest_variable

    def nof_clauses(self) -> int:
        """The number of hard constraints that were added, and of soft clauses that have a weight."""
        return self._backend.hard_constraints + len(self._backend.softs)

    def delete(self) -> None:
        """Frees the solver and ends its threads."""
        self._backend.delete()

    def _call(self, assumptions: list[int], *, optimise: bool) -> tuple[Result, bool]:
        self._last = None
        result, is_interrupted = self._backend.solve(assumptions, optimise=optimise)
        self._last, self._assumptions = None if is_interrupted else result, assumptions
        return result, is_interrupted

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> NoReturn:
            raise AttributeError(f"Posse's oracle cannot offer {name!r}: it is a portfolio, not one CDCL solver")


def _refuse_return(no_return: bool) -> None:
    if not no_return:
        raise NotImplementedError("Posse does not propagate while it adds a clause, so no_return must be True")
