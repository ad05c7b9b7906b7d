"""PySAT's formulas, recognised by their attributes so that PySAT need not be installed."""

from collections.abc import Iterator, Sequence
from typing import Any, Protocol

from posse.weights import Weight


class Formula(Protocol):
    """What PySAT's `WCNF` and `WCNFPlus` have."""

    nv: int
    hard: list[Any]
    soft: list[Any]
    wght: list[Any]


def constraints(formula: Formula) -> Iterator[tuple[list[Any], Weight | None]]:
    """Each clause or bound with its weight, which is None if it is hard."""
    if not all(hasattr(formula, name) for name in ("nv", "hard", "soft", "wght")):
        raise TypeError(f"expected a path or a WCNF, not {type(formula).__name__}")
    for constraint in (*formula.hard, *getattr(formula, "atms", ())):
        yield list(constraint), None
    for constraint, weight in zip(formula.soft, formula.wght, strict=True):
        yield list(constraint), weight


def as_bound(constraint: Sequence[Any]) -> tuple[list[tuple[int, int]], int] | None:
    """The terms and the upper bound of `[literals, bound]` or `[literals, bound, weights]`; None for a clause."""
    if len(constraint) < 2 or not isinstance(constraint[0], list | tuple | set | frozenset):
        return None
    lits, bound, *weights = constraint
    return list(zip(weights[0] if weights and len(weights[0]) else [1] * len(lits), lits, strict=True)), bound
