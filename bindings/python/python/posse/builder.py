"""Building a problem call by call."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import repeat
from operator import index
from typing import Any, Literal, TypeAlias

from posse import _native
from posse.weights import Weight, exact

Terms: TypeAlias = Iterable[tuple[Weight, int]]
Relation: TypeAlias = Literal[">=", "<=", "==", "!="]


class ProblemBuilder:
    """The methods of `Solver` that change its problem.

    A literal is a variable's number, from 1, or its negation. A term is a coefficient and a literal.
    Weights, coefficients and bounds are `int`, `float` or `Decimal`. A `name` puts hard constraints in a group.
    """

    def __init__(self, native: _native.Solver) -> None:
        self._native = native
        self._group: str | None = None
        self.names: list[str] | None = None
        """The names of the variables 1, 2 and so on, if they have names."""

    def new_variable(self, name: str | None = None) -> int:
        """Adds a variable after the highest, and returns its number.

        With the first name, the variables so far become `x1`, `x2` and so on, and only this method adds more.
        """
        number, names = self._native.new_variable(name, len(self.names or ()))
        if self.names is None:
            self.names = names
        else:
            self.names += names or ()
        return number

    def variable(self, name: str) -> int:
        """The number of the variable with this name. It raises `KeyError` if there is none."""
        if (number := self._native.variable(name)) is None:
            raise KeyError(name)
        return number

    @contextmanager
    def group(self, name: str) -> Iterator[None]:
        """Gives this name to the hard constraints that are added inside the `with` block and have no other."""
        outer, self._group = self._group, name
        try:
            yield
        finally:
            self._group = outer

    def add_clause(self, clause: Iterable[int], weight: Weight | None = None, *, name: str | None = None) -> Any:
        """Adds a hard clause. With a weight it is soft, and its position is returned."""
        return self._native.add_clause(list(clause), _optional(weight), self._name(name, weight))

    def add_clauses(self, clauses: Iterable[Iterable[int]], weights: Any = None, *, name: str | None = None) -> Any:
        """Adds many clauses, or none if one is refused. In a NumPy matrix, a 0 pads a row.

        With one weight for all or one for each they are soft, and their positions are returned.
        """
        if hasattr(clauses, "tolist"):
            rows = [list(filter(index, row)) if 0 in row else row for row in clauses.tolist()]
        else:
            rows = [list(clause) for clause in clauses]
        numbers = None if weights is None else _for_each(weights, len(rows))
        return self._native.add_clauses(rows, numbers, self._name(name, weights))

    def add_linear(
        self,
        terms: Terms,
        relation: Relation,
        bound: Weight,
        weight: Weight | None = None,
        *,
        only_if: int | Iterable[int] | None = None,
        name: str | None = None,
    ) -> Any:
        """Adds a hard linear constraint. With a weight it is soft, and its position is returned.

        With `only_if`, a literal or several, it must hold only if they are all true.
        """
        if only_if is not None and weight is not None:
            raise ValueError("a constraint with only_if cannot be soft")
        conditions = None if only_if is None else list(only_if) if isinstance(only_if, Iterable) else [only_if]
        row = (_pairs(terms), relation, exact(bound))
        return self._native.add_linear(row, _optional(weight), conditions, self._name(name, weight))

    def add_linears(
        self, coefficients: Any, literals: Any, relation: Relation, bounds: Any, *, name: str | None = None
    ) -> None:
        """Adds a hard constraint for each row of the matrix `coefficients`, or none if one is refused.

        `literals` has the literal of each column, or a list of them for each row. `bounds` is one number for all
        rows or one for each. All may be lists or NumPy arrays. A term whose coefficient is 0 is left out.
        """
        matrix, lits = _listed(coefficients), _listed(literals)
        lists = lits if lits and isinstance(lits[0], Iterable) else repeat(lits, len(matrix))
        rows = [
            (_pairs(term for term in zip(row, columns, strict=True) if term[0] != 0), relation, bound)
            for row, columns, bound in zip(matrix, lists, _for_each(bounds, len(matrix)), strict=True)
        ]
        self._native.add_linears(rows, self._name(name, None))

    def set_weight(self, position: int, weight: Weight) -> None:
        """Changes the weight of a soft constraint. Zero switches it off."""
        self._native.set_weight(position, exact(weight))

    def minimise(self, terms: Terms) -> None:
        """Sets the only objective. A problem has objectives or soft constraints, not both."""
        self._native.set_objective(_pairs(terms), False)

    def maximise(self, terms: Terms) -> None:
        """Like `minimise`, for the greatest sum."""
        self._native.set_objective(_pairs(terms), True)

    minimize = minimise
    maximize = maximise

    def add_objective(self, terms: Terms, sense: Literal["min", "max"] = "min") -> None:
        """Adds an objective after those so far. In `solve` it matters less than they do."""
        if sense not in ("min", "max"):
            raise ValueError(f'the sense is {sense!r}, not "min" or "max"')
        self._native.add_objective(_pairs(terms), sense == "max")

    def add_preference(self, name: str, clause: Iterable[int]) -> int:
        """Prefers, without a weight, that the clause holds. Returns the position of the preference."""
        return self._native.add_preference(name, list(clause))

    def order_preferences(self, higher: int, lower: int) -> None:
        """Makes one preference matter more than another."""
        self._native.order_preferences(higher, lower)

    def rank(self, *, cost_first: bool) -> None:
        """Says whether costs decide before preferences. By default they do not."""
        self._native.rank(cost_first)

    def _name(self, name: str | None, weight: object) -> str | None:
        if name is not None and weight is not None:
            raise ValueError("only hard constraints have names")
        return self._group if name is None else name


def _optional(weight: Weight | None) -> int | str | None:
    return None if weight is None else exact(weight)


def _pairs(terms: Terms) -> list[tuple[int | str, int]]:
    return [(exact(coefficient), lit) for coefficient, lit in terms]


def _listed(values: Any) -> list[Any]:
    # As a Python float, a `float32` would lose its short spelling: 0.1 would become 0.10000000149011612.
    is_plain = hasattr(values, "dtype") and values.dtype.name not in ("float16", "float32")
    return list(values.tolist() if is_plain else values)


def _for_each(numbers: Any, count: int) -> list[int | str]:
    """`count` exact numbers, from one for all or one for each."""
    if not isinstance(numbers, Iterable):
        return [exact(numbers)] * count
    listed = [exact(number) for number in _listed(numbers)]
    if len(listed) != count:
        raise ValueError(f"there are {len(listed)} numbers for {count} constraints")
    return listed
