"""The interface of PySAT's RC2, so that a script switches to Posse by its import line.

As in RC2, a script's variables are external numbers. Selectors, `pool` and `oracle` use internal numbers, and the two
agree up to the formula's `nv`.
"""

from collections.abc import Iterable, Iterator
from decimal import MAX_PREC, Context, Decimal, localcontext
from functools import cached_property
from itertools import chain
from math import inf
from numbers import Integral
from operator import index
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

from posse.formula import Formula, as_bound, constraints
from posse.rc2.backend import Backend
from posse.rc2.oracle import Oracle
from posse.weights import Cost, Weight

# The solver's own limit on variables that no constraint has. Each takes an entry in `vmap` and in every model.
_MAX_UNUSED = 1 << 24
# The steps of RC2's algorithm, which subclasses override to change it.
_STEPS = frozenset(
    {"_call_oracle", "activate_clauses", "active_assumps", "adapt_am1", "compute_", "create_sum", "exhaust_core"}
    | {"filter_assumps", "finish_level", "get_core", "init_wstr", "minimize_core", "next_level", "process_am1"}
    | {"process_core", "process_sels", "process_sums", "set_bound", "trim_core", "update_sum"}
)


class VariableMap(NamedTuple):
    """External variables to internal ones, and back."""

    e2i: dict[int, int]
    i2e: dict[int, int]


class RC2:
    """An incremental MaxSAT solver. RC2's own options are accepted and ignored, and `threads` is Posse's."""

    def __init__(self, formula: Formula, *_: object, threads: int | None = None, **__: object) -> None:
        self.cost: Weight = 0
        self.model: list[int] | None = None
        self.interrupted = False
        self._backend = Backend(threads)
        self._oracle = Oracle(self._backend)
        self.oracle: Oracle | None = self._oracle
        self._violated: set[int] = set()
        stated = list(constraints(formula))
        literals = (constraint[0] if as_bound(constraint) else constraint for constraint, _ in stated)
        used = sorted(set(map(abs, chain.from_iterable(literals))))
        self._top = self._stated_variables = max([formula.nv, *used[-1:]])
        if self._top - len(used) > _MAX_UNUSED:
            raise ValueError(f"the formula has {self._top} variables, and at most {_MAX_UNUSED} may be unused")
        identity = {variable: variable for variable in range(1, self._top + 1)}
        self.vmap = VariableMap(identity, identity.copy())
        # The solver gets the variables in their order.
        self._backend.rename(used)
        for constraint, weight in stated:
            self._add(constraint, weight)

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if steps := sorted(_STEPS & vars(cls).keys()):
            raise TypeError(f"Posse does not run RC2's algorithm, so it would never call {', '.join(steps)}")

    def __enter__(self) -> "RC2":
        return self

    def __exit__(self, *_: object) -> None:
        self.delete()

    @cached_property
    def pool(self) -> Any:
        """PySAT's `IDPool` of the internal variables. It alone needs PySAT, so it is made on first use."""
        from pysat.formula import IDPool

        return IDPool(start_from=self._top + 1)

    def delete(self) -> None:
        """Frees the solver and ends its threads."""
        self.oracle = None
        self._backend.delete()

    def add_clause(self, clause: Iterable[Any], weight: Weight | None = None) -> int | None:
        """Adds a clause, which is hard unless it has a weight, or `[literals, k]` for at most k of them.

        For a soft clause it returns the selector: an internal literal that is true only if the clause holds.
        """
        clause = list(clause)
        if as_bound(clause):
            return self._add([self._internal(list(clause[0])), *clause[1:]], weight)
        return self._add(self._internal(clause), weight)

    def compute(self, expect_interrupt: bool = False) -> list[int] | None:
        """An optimal model, whose cost is then in `cost`.

        None if there is none, or if `interrupted` is set. After an interrupt, `cost` is a lower bound.
        """
        result, self.interrupted = self._oracle._call([], optimise=True)
        softs = self._backend.softs
        if self.interrupted and result.lower_bound is not None:
            self.cost = _like_sum(result.lower_bound, [soft.weight for soft in softs.values() if soft.weight != inf])
        if self.interrupted or result.model is None:
            return None
        self._violated = softs.keys() & result.violated
        self.cost = _like_sum(result.cost or 0, [softs[position].weight for position in self._violated])
        self.model = self._backend.literals(result.model, sorted(self.vmap.e2i.items()))
        return self.model

    def enumerate(self, block: int = 0, expect_interrupt: bool = False) -> Iterator[list[int]]:
        """Models in the order of their costs, each excluded once it is found.

        With `block=-1`, a later model must satisfy a soft clause that this one violates. With `block=1`, it
        must violate one that this one satisfies.
        """
        while (model := self.compute(expect_interrupt=expect_interrupt)) is not None:
            if block == -1:
                self._backend.require_one_satisfied(self._violated)
            elif block == 1:
                self._backend.require_one_violated(self._backend.softs.keys() - self._violated)
            else:
                self.add_clause([-lit for lit in model])
            yield model

    def interrupt(self) -> None:
        """Stops the running call of `compute`, or else the next."""
        self.interrupted = True
        self._backend.interrupt()

    def clear_interrupt(self) -> None:
        """Takes back an interrupt that no call has seen yet."""
        self._backend.clear_interrupt()

    def oracle_time(self) -> float:
        """The seconds that all searches took."""
        return self._backend.total_seconds

    def _add(self, constraint: list[Any], weight: Weight | None) -> int | None:
        """`add_clause` for internal literals."""
        if weight is None:
            self._oracle.add_clause(constraint)
            return None
        if as_bound(constraint):
            raise ValueError("a cardinality constraint cannot be soft")
        selector = None if len(constraint) == 1 else self._new_variable()
        self._backend.add_soft(constraint, weight, selector)
        return selector or index(constraint[0])

    def _internal(self, lits: list[int]) -> list[int]:
        if max(map(abs, lits), default=0) <= self._stated_variables:
            return lits
        e2i = self.vmap.e2i
        return [(e2i.get(abs(lit)) or self._declare(abs(index(lit)))) * (1 if lit > 0 else -1) for lit in lits]

    def _declare(self, external: int) -> int:
        if external == 0:
            raise ValueError("0 is not a literal")
        internal = self._new_variable()
        self.vmap.e2i[external], self.vmap.i2e[internal] = internal, external
        return internal

    def _new_variable(self) -> int:
        self._top = self.pool.id() if "pool" in vars(self) else self._top + 1
        return self._top

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> NoReturn:
            raise AttributeError(f"Posse's RC2 cannot offer {name!r}: it has RC2's interface, not its algorithm")


class RC2Stratified(RC2):
    """The same, since Posse always stratifies."""


def _like_sum(cost: Cost, weights: list[Weight]) -> Weight:
    """The exact `cost` in the type that a sum of `weights` has, and with their decimal places."""
    if inf in weights:
        return weights[weights.index(inf)]
    if cost == 0 or all(issubclass(kind, Integral) for kind in set(map(type, weights))):
        return cost
    if decimals := [weight for weight in weights if isinstance(weight, Decimal)]:
        with localcontext(Context(prec=MAX_PREC)):
            return sum((weight - weight for weight in decimals), Decimal(cost))
    return float(cost)
