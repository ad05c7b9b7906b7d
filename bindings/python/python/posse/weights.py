"""Weights, coefficients and bounds, which the solver takes as exact decimals."""

from decimal import Decimal
from numbers import Rational, Real
from operator import index
from typing import Any, TypeAlias

Weight: TypeAlias = int | float | Decimal
Cost: TypeAlias = int | Decimal


def exact(number: Any) -> int | str:
    """`number` as an integer, or as decimal text. A float that is not whole counts as its shortest `repr`."""
    if hasattr(number, "__index__"):
        return index(number)
    if isinstance(number, Rational):
        # A denominator with no prime factors but 2 and 5 divides this power of ten.
        places = int(number.denominator).bit_length() - 1
        digits, rest = divmod(number.numerator * 10**places, number.denominator)
        if rest:
            raise ValueError(f"{number} is not a finite decimal; scale the weights")
        return f"{digits}e-{places}"
    if isinstance(number, Real) and float(number).is_integer():
        return int(float(number))
    if isinstance(number, Real | Decimal):
        return str(number)
    raise TypeError(f"expected an int, a float or a Decimal, not {type(number).__name__}")
