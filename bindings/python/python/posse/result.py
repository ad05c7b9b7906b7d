"""What a call found."""

from dataclasses import dataclass, field
from enum import Enum

from posse.weights import Cost


class Status(str, Enum):
    """What is known about a problem. Each member equals its value."""

    OPTIMUM = "optimum"
    SATISFIABLE = "satisfiable"
    UNSATISFIABLE = "unsatisfiable"
    UNKNOWN = "unknown"

    def __str__(self) -> str:
        return self.value


@dataclass(slots=True)
class Result:
    """How a search ended. Costs are in the problem's own units and sign, and are `int` if whole."""

    status: Status
    cost: Cost | None
    """What the model costs, unless there is no model or the problem has no costs."""
    lower_bound: Cost | None
    """The optimum is at least this."""
    upper_bound: Cost | None
    """The optimum is at most this."""
    model: list[int] | None
    """The true literal of each variable, from 1."""
    violated: list[int]
    """The positions of the soft constraints that the model violates."""
    violated_preferences: list[str]
    failed_assumptions: list[int]
    """If it is unsatisfiable: assumptions that cannot hold together."""
    names: list[str] | None = field(repr=False)
    """The names of the variables 1, 2 and so on, if a file gave them names."""

    @property
    def values(self) -> dict[str | int, bool]:
        """The model by variable: by its name if it has one, and else by its number."""
        return {self.names[abs(lit) - 1] if self.names else abs(lit): lit > 0 for lit in self.model or []}
