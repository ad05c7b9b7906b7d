"""A Posse solver behind RC2's internal variable numbers.

RC2 replaces each long soft clause by a selector. Here the clause stays soft as it is, which suits most strategies
better, and its selector becomes a variable only when a script uses it. Other variables, too, reach the solver only
when they occur in a constraint.
"""

import math
import time
from collections.abc import Iterable, Sequence
from operator import index
from typing import NamedTuple

from posse.result import Result, Status
from posse.solver import Solver
from posse.weights import Weight

# The longest that a call spends on finding a model with the wanted phases.
WARM_START_SECONDS = 1.0


class Soft(NamedTuple):
    """A soft clause, in the solver's numbers."""

    lits: list[int]
    weight: Weight
    selector: int | None = None
    """If it has one, the weight is charged when that is false."""


class Backend:
    """Its methods take literals in RC2's internal numbers."""

    def __init__(self, threads: int | None) -> None:
        self.softs: dict[int, Soft] = {}
        """The soft clauses that have a weight, by their position in the solver."""
        self.last_seconds = self.total_seconds = 0.0
        self.calls = self.models = self.hard_constraints = self.highest_variable = 0
        # PySAT's cores need not be minimal, and its tools ask for very many.
        self._solver: Solver | None = Solver(threads=threads, shrink_limit=0)
        self._numbers: dict[int, int] = {}
        self._count = 0
        # For each selector that is not yet a variable: its clause, and its position if it has a weight.
        self._unused_selectors: dict[int, tuple[list[int], int | None]] = {}
        self._falsifiers: dict[int, int] = {}
        self._phases: dict[int, int] = {}
        self._has_new_phases = False
        self._has_infinite_weights = False
        self._is_interrupt_pending = False
        self._interrupts = 0

    @property
    def solver(self) -> Solver:
        if self._solver is None:
            raise RuntimeError("the solver has been deleted")
        return self._solver

    def delete(self) -> None:
        self._solver = None

    def rename(self, lits: Iterable[int]) -> list[int]:
        """The solver's literals for these, which become its variables if need be."""
        numbers = self._numbers
        return [numbers.get(lit) or self._declare(index(lit)) for lit in lits]

    def add_hard(self, clause: Iterable[int]) -> None:
        self.solver.add_clause(self.rename(clause))
        self.hard_constraints += 1

    def add_at_most(self, terms: Sequence[tuple[int, int]], bound: int) -> None:
        self.solver.add_linear([(factor, self.rename([lit])[0]) for factor, lit in terms], "<=", bound)
        self.hard_constraints += 1

    def add_soft(self, clause: Iterable[int], weight: Weight, selector: int | None) -> None:
        """A unit clause has no `selector`."""
        if selector is None and weight == 0:
            return
        lits, position = self.rename(clause), None
        if weight != 0:
            position = self._add_weighted(lits, weight)
            self.softs[position] = Soft(lits, weight)
        if selector is not None:
            self._unused_selectors[selector] = lits, position
            self.highest_variable = max(self.highest_variable, selector)

    def require_one_satisfied(self, positions: Iterable[int]) -> None:
        """Adds the hard clause that one of these soft clauses is not charged."""
        softs = [self.softs[position] for position in positions]
        self.solver.add_clause([lit for soft in softs for lit in ([soft.selector] if soft.selector else soft.lits)])

    def require_one_violated(self, positions: Iterable[int]) -> None:
        """Adds the hard clause that one of these soft clauses is false."""
        self.solver.add_clause([self._falsifier(position) for position in positions])

    def set_phases(self, lits: Iterable[int]) -> None:
        self._phases.update((abs(lit), lit) for lit in lits)
        self._has_new_phases = True

    def interrupt(self) -> None:
        self._is_interrupt_pending = True
        self._interrupts += 1
        if solver := self._solver:
            solver.interrupt()

    def clear_interrupt(self) -> None:
        self._is_interrupt_pending = False

    def solve(self, assumptions: Iterable[int] = (), *, optimise: bool) -> tuple[Result, bool]:
        """Seeks an optimal model, or any. Returns the result, and whether an interrupt cut the search short."""
        start, interrupts, was_pending = time.perf_counter(), self._interrupts, self._is_interrupt_pending
        solver, assumed = self.solver, self.rename(assumptions)
        try:
            if optimise and self._has_infinite_weights:
                self._weigh_infinite_softs()
            result = self._warm_start(solver, assumed) if self._has_new_phases else None
            if result is None or optimise:
                result = self._search(solver, assumed, optimise, None)
        finally:
            self._is_interrupt_pending = False
            self.last_seconds = time.perf_counter() - start
            self.total_seconds += self.last_seconds
        self.calls += 1
        self.models += result.model is not None
        is_cut_short = result.status is Status.UNKNOWN or (optimise and result.status is Status.SATISFIABLE)
        if is_cut_short and not was_pending and interrupts == self._interrupts:
            # RC2 has no way to say this, and returning None would claim that there is no model.
            raise MemoryError("the search ran out of memory before it had an answer")
        return result, is_cut_short

    def literals(self, model: Sequence[int], variables: Iterable[tuple[int, int]]) -> list[int]:
        """A model of the solver, for `variables`: pairs of the number to show and the internal one."""
        numbers, values = self._numbers, [0, *model, *[0] * (self._count - len(model))]
        return [
            name if (values[numbers[var]] > 0 if var in numbers else self._unused_value(var, values)) else -name
            for name, var in variables
        ]

    def _unused_value(self, variable: int, values: list[int]) -> bool:
        """A selector is true if its clause holds. Any other variable follows its phase, or else is false."""
        if variable in self._unused_selectors:
            return any((values[abs(lit)] > 0) == (lit > 0) for lit in self._unused_selectors[variable][0])
        return self._phases.get(variable, 0) > 0

    def _warm_start(self, solver: Solver, assumed: list[int]) -> Result | None:
        """A model with the phases, less those that conflict, if one is found. The solver's next call starts from it."""
        self._has_new_phases = False
        phases = [self._numbers[lit] for lit in self._phases.values() if lit in self._numbers]
        end = time.perf_counter() + WARM_START_SECONDS
        while phases and (left := end - time.perf_counter()) > 0:
            result = self._search(solver, assumed + phases, False, left)
            failed = set(result.failed_assumptions)
            if failed.isdisjoint(phases):
                return None if result.model is None else result
            phases = [lit for lit in phases if lit not in failed]
        return None

    def _add_weighted(self, lits: list[int], weight: Weight) -> int:
        """Adds a soft clause and returns its position. An infinite weight gets its value before each search."""
        self._has_infinite_weights |= bool(weight == math.inf)
        position: int = self.solver.add_clause(lits, 0 if weight == math.inf else weight)
        return position

    def _weigh_infinite_softs(self) -> None:
        """Makes each soft clause of infinite weight outweigh all the finite ones together."""
        enough = 1 + sum(abs(int(soft.weight)) + 1 for soft in self.softs.values() if soft.weight != math.inf)
        for position, soft in self.softs.items():
            if soft.weight == math.inf:
                self.solver.set_weight(position, enough)

    def _search(self, solver: Solver, assumed: list[int], optimise: bool, seconds: float | None) -> Result:
        # In this order, an interrupt that comes from another thread in between is not lost.
        solver.clear_interrupt()
        if self._is_interrupt_pending:
            solver.interrupt()
        return solver.solve(assumed, time_limit=seconds, on_improved=None if optimise else lambda _: solver.interrupt())

    def _declare(self, lit: int) -> int:
        if lit == 0:
            raise ValueError("0 is not a literal")
        variable, number = abs(lit), self._new_variable()
        self._numbers[variable], self._numbers[-variable] = number, -number
        self.highest_variable = max(self.highest_variable, variable)
        if variable in self._unused_selectors:
            self._define_selector(number, *self._unused_selectors.pop(variable))
        return self._numbers[lit]

    def _define_selector(self, selector: int, lits: list[int], position: int | None) -> None:
        """Makes `selector` imply the clause, and moves the clause's weight to it."""
        self.solver.add_clause([-selector, *lits])
        if position is not None:
            soft = self.softs.pop(position)
            self.solver.set_weight(position, 0)
            # A false selector must not earn a negative weight while the clause holds.
            if soft.weight < 0:
                for lit in lits:
                    self.solver.add_clause([selector, -lit])
            self.softs[self._add_weighted([selector], soft.weight)] = soft._replace(selector=selector)

    def _falsifier(self, position: int) -> int:
        """A literal that makes a soft clause false."""
        if position not in self._falsifiers:
            self._falsifiers[position] = self._new_variable()
            for lit in self.softs[position].lits:
                self.solver.add_clause([-self._falsifiers[position], -lit])
        return self._falsifiers[position]

    def _new_variable(self) -> int:
        self._count += 1
        return self._count
