"""What a call found."""

from dataclasses import dataclass, field
from enum import Enum
from typing import Any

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
class Step:
    """The state of a search after an improvement of either bound. With several objectives, it is about the first."""

    seconds: float
    """The time since the call began."""
    cost: Cost | None
    bound: Cost | None
    """No model is better than this."""
    worker: str
    """The strategy or task behind the improvement."""


@dataclass(slots=True)
class Result:
    """How a search ended. Costs are in the problem's own units and sign, and are `int` if whole."""

    status: Status
    cost: Cost | None
    """What the model costs, unless there is none or the problem has no costs. Of several objectives, the first."""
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
    costs: list[Cost] = field(default_factory=list, kw_only=True)
    """What the model costs in each objective."""
    integers: dict[str, Cost] | None = field(default=None, kw_only=True, repr=False)
    """For an LP or MPS file: the value of each of the file's variables. `model` then has their bits."""
    history: list[Step] = field(default_factory=list, kw_only=True, repr=False, compare=False)
    """Each improvement of either bound."""
    proof_error: str | None = field(default=None, kw_only=True, repr=False)
    """If a proof was asked for and has not been written: why not."""
    names: list[str] | None = field(repr=False)
    """The names of the variables 1, 2 and so on, if they have names."""

    @property
    def values(self) -> dict[Any, Any]:
        """The model by variable: by its name if it has one, and else by its number."""
        if self.integers is not None:
            return dict(self.integers)
        return {self.names[abs(lit) - 1] if self.names else abs(lit): lit > 0 for lit in self.model or []}


@dataclass(slots=True)
class Rule:
    """A hard constraint, or a group of them with one name."""

    name: str | None
    line: int | None
    """The line of its first constraint, if that comes from a file."""
    constraints: list[int]
    """The positions of its constraints, from 0, among the problem's hard constraints."""
    weight: Cost


@dataclass(slots=True)
class Explanation:
    """Why a problem has no model, or what to drop from it."""

    status: Status
    """It is "satisfiable" if there is nothing to explain."""
    rules: list[Rule] | None
    """The conflict or the correction, if one was found."""
    cost: Cost | None
    """The total weight of the rules."""
    minimal: bool
    """Whether it is proved that no rule can be left out."""
    complete: bool
    """Whether the question is answered in full. If not, `rules` is the best that was found in the time."""
    model: list[int] | None
    """With a correction: an assignment that satisfies all other rules. Without a conflict: a model."""
    conflicts: list[list[Rule]]
    """The conflicts of a listing."""

    @property
    def names(self) -> list[str]:
        """The names of those `rules` that have one."""
        return [rule.name for rule in self.rules or [] if rule.name is not None]


@dataclass(slots=True)
class Front:
    """The Pareto front of several objectives."""

    status: Status
    points: list[Result]
    """A result for each point that is proved to be on the front, from the best in the first objective on."""
    candidates: list[Result]
    """If the search was cut short: further models that no known model dominates."""
    complete: bool
    """Whether it is proved that the front has no other point."""


@dataclass(slots=True)
class BestModels:
    """The best few models."""

    status: Status
    solutions: list[Result]
    """The models whose places are proved, best first."""
    candidates: list[Result]
    """If the search was cut short: the best other model that is known."""
    complete: bool
    """Whether it is proved that there is no other model."""
