"""Posse, a parallel portfolio solver for MaxSAT, pseudo-Boolean optimisation and preferences."""

from posse._native import InputError, __version__
from posse.rc2 import RC2, RC2Stratified
from posse.result import Explanation, Front, Result, Rule, Status
from posse.solver import Solver, solve

__all__ = [
    "RC2",
    "Explanation",
    "Front",
    "InputError",
    "RC2Stratified",
    "Result",
    "Rule",
    "Solver",
    "Status",
    "__version__",
    "solve",
]
