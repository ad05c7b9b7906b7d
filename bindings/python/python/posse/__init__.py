"""Posse, a parallel portfolio solver for MaxSAT, pseudo-Boolean optimisation and preferences."""

from posse._native import InputError, __version__
from posse.rc2 import RC2, RC2Stratified
from posse.result import BestModels, Explanation, Front, Result, Rule, Status, Step
from posse.solver import Solver, solve

__all__ = [
    "RC2",
    "BestModels",
    "Explanation",
    "Front",
    "InputError",
    "RC2Stratified",
    "Result",
    "Rule",
    "Solver",
    "Status",
    "Step",
    "__version__",
    "solve",
]
