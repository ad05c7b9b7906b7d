"""Integers and linear constraints over them, as literals and constraints of a `posse.Solver`.

A small integer has a literal for each of its bounds, which is the order encoding, and a large one has its bits.
Either way its value is a weighted sum of literals, so a linear constraint stays one linear constraint. Only a
constraint on one or two small integers becomes clauses, because those propagate every bound.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeAlias

from posse.solver import Solver

MOST_VALUES_IN_ORDER = 256
MOST_TERMS_PER_INTEGER = 16


@dataclass(eq=False, slots=True)
class Integer:
    """`low` plus the weights of the true literals."""

    low: int
    high: int
    terms: list[tuple[int, int]]
    is_ordered: bool
    """Whether literal `i` says that the value is above `low + i`. Otherwise it is bit `i`."""

    def value(self, model: Sequence[int]) -> int:
        return self.low + sum(weight for weight, variable in self.terms if model[variable - 1] > 0)

    def literals_for(self, value: int) -> list[int]:
        """The literals that give it this value, which must be within its bounds."""
        offset = value - self.low
        return [
            variable if (place < offset if self.is_ordered else offset & weight) else -variable
            for place, (weight, variable) in enumerate(self.terms)
        ]


Sum: TypeAlias = dict[Integer, int]
"""The coefficient of each integer. None is 0."""


def negated(total: Sum) -> Sum:
    return {integer: -coefficient for integer, coefficient in total.items()}


def bounds(total: Sum) -> tuple[int, int]:
    ends = [sorted((coefficient * integer.low, coefficient * integer.high)) for integer, coefficient in total.items()]
    return sum(low for low, _ in ends), sum(high for _, high in ends)


class Encoder:
    """Adds to a solver. A constraint with `conditions` must hold only if all those literals are true."""

    def __init__(self, solver: Solver) -> None:
        self.solver = solver
        self.true = solver.new_variable()
        solver.add_clause([self.true])
        self._bits: dict[Integer, Integer] = {}
        self._conjunctions: dict[frozenset[int], int] = {}
        self._inequalities: dict[tuple[frozenset[tuple[Integer, int]], int], int] = {}
        self._compared_sums: dict[frozenset[tuple[Integer, int]], int | Integer] = {}

    def new_integer(self, low: int, high: int) -> Integer:
        if high - low >= MOST_VALUES_IN_ORDER:
            return Integer(low, high, self._new_bits(high - low), is_ordered=False)
        literals = [self.solver.new_variable() for _ in range(low, high)]
        self.solver.add_clauses([lower, -higher] for lower, higher in pairwise(literals))
        return Integer(low, high, [(1, literal) for literal in literals], is_ordered=True)

    def terms(self, total: dict[Integer, Any]) -> tuple[list[tuple[Any, int]], Any]:
        """The sum as terms over literals, and a constant."""
        terms = [(factor * weight, lit) for integer, factor in total.items() for weight, lit in integer.terms]
        return terms, sum(factor * integer.low for integer, factor in total.items())

    def require_any(self, literals: Iterable[int], conditions: Sequence[int] = ()) -> None:
        clause = [*literals, *(-condition for condition in conditions)]
        if self.true not in clause:
            self.solver.add_clause([literal for literal in clause if literal != -self.true])

    def require_at_least(self, total: Sum, bound: int, conditions: Sequence[int]) -> None:
        low, high = bounds(total)
        if bound <= low:
            return
        if bound > high or _is_small(total, 1):
            self.require_any([self.at_least(total, bound)], conditions)
        elif _is_small(total, 2):
            (first, factor), second = _narrower_first(total)
            for part in range(factor * first.low, factor * (first.high + 1), factor):
                exceeds = self.at_least({first: factor}, part + 1)
                self.require_any([exceeds, self.at_least(second, bound - part)], conditions)
        else:
            self._require_linear(total, ">=", bound, conditions)

    def require_unequal(self, total: Sum, value: int, conditions: Sequence[int]) -> None:
        if len(total) <= 1:
            self.require_any([-self.equals(total, value)], conditions)
        elif _is_small(total, 2):
            (first, factor), second = _narrower_first(total)
            for part in range(factor * first.low, factor * (first.high + 1), factor):
                self.require_any([-self.equals({first: factor}, part), -self.equals(second, value - part)], conditions)
        else:
            self._require_linear(total, "!=", value, conditions)

    def all_of(self, literals: Iterable[int]) -> int:
        """A literal that is true exactly if all these are."""
        key = frozenset(literals) - {self.true}
        if -self.true in key:
            return -self.true
        if len(key) <= 1:
            return next(iter(key), self.true)
        if key not in self._conjunctions:
            result = self._conjunctions[key] = self.solver.new_variable()
            self.solver.add_clauses(
                [[result, *(-literal for literal in key)], *([-result, literal] for literal in key)]
            )
        return self._conjunctions[key]

    def at_least(self, total: Sum, bound: int) -> int:
        """A literal that is true exactly if the sum is at least `bound`."""
        low, high = bounds(total)
        if not low < bound <= high:
            return self.true if bound <= low else -self.true
        if _is_small(total, 1):
            [(integer, factor)] = total.items()
            if factor > 0:
                return integer.terms[(bound - 1) // factor - integer.low][1]
            return -integer.terms[bound // factor - integer.low][1]
        key = (frozenset(total.items()), bound)
        if key not in self._inequalities:
            result = self._inequalities[key] = self.solver.new_variable()
            self._inequalities[frozenset(negated(total).items()), 1 - bound] = -result
            self.require_at_least(total, bound, [result])
            self.require_at_least(negated(total), 1 - bound, [-result])
        return self._inequalities[key]

    def equals(self, total: Sum, value: int) -> int:
        """A literal that is true exactly if the sum has this value."""
        low, high = bounds(total)
        if not low <= value <= high:
            return -self.true
        if len(total) > 1:
            total = self._named_if_repeated(total, value)
        if len(total) == 1 and not _is_small(total, 1):
            [(integer, factor)] = total.items()
            return -self.true if value % factor else self.all_of(integer.literals_for(value // factor))
        return self.all_of([self.at_least(total, value), -self.at_least(total, value + 1)])

    def _named_if_repeated(self, total: Sum, value: int) -> Sum:
        """A sum that is compared with several values gets an integer, so that further values cost only clauses."""
        key = frozenset(total.items())
        known = self._compared_sums.setdefault(key, value)
        if known == value:
            return total
        if not isinstance(known, Integer):
            known = self._compared_sums[key] = self.new_integer(*bounds(total))
            self._require_linear({**total, known: -1}, "==", 0, ())
        return {known: 1}

    def _require_linear(self, total: Sum, relation: Any, bound: int, conditions: Sequence[int]) -> None:
        terms, constant = self.terms({self._compact(integer): factor for integer, factor in total.items()})
        self.solver.add_linear(terms, relation, bound - constant, only_if=conditions or None)

    def _compact(self, integer: Integer) -> Integer:
        """The same value in few terms. Where the order encoding has many, clauses tie it to bits."""
        if not integer.is_ordered or len(integer.terms) <= MOST_TERMS_PER_INTEGER:
            return integer
        if integer not in self._bits:
            bits = self._bits[integer] = Integer(integer.low, integer.high, self._new_bits(len(integer.terms)), False)
            for weight, bit in bits.terms:
                for run, first in enumerate(range(integer.low, integer.high + 1, weight)):
                    within = [self.at_least({integer: 1}, first), -self.at_least({integer: 1}, first + weight)]
                    self.require_any([bit if run % 2 else -bit], within)
        return self._bits[integer]

    def _new_bits(self, most: int) -> list[tuple[int, int]]:
        """The terms of a number from 0 to `most`."""
        terms = [(1 << place, self.solver.new_variable()) for place in range(most.bit_length())]
        self.solver.add_linear(terms, "<=", most)
        return terms


def _is_small(total: Sum, count: int) -> bool:
    """Whether the sum has so many integers, all in the order encoding."""
    return len(total) == count and all(integer.is_ordered for integer in total)


def _narrower_first(total: Sum) -> tuple[tuple[Integer, int], Sum]:
    """Of two terms, the one with fewer values, and the other as a sum."""
    first, second = sorted(total.items(), key=lambda term: len(term[0].terms))
    return first, dict([second])
