"""From CPMpy's expressions, once their global constraints are decomposed, to literals and sums."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from cpmpy.exceptions import NotSupportedError
from cpmpy.expressions.core import BoolVal, Comparison, Expression, Operator
from cpmpy.expressions.variables import NegBoolView, _NumVarImpl

from posse.cpmpy.encoder import Encoder, Integer, Sum, negated


class Translator:
    """Each expression gets a literal or a sum with exactly its value, so a model has no spurious copies."""

    def __init__(self, encoder: Encoder) -> None:
        self._encoder = encoder
        self._variables: dict[str, Integer] = {}
        self._booleans: dict[int, Integer] = {}

    def integer(self, variable: Any) -> Integer:
        """The integer of a variable that is not negated. A Boolean one is 0 or 1."""
        if variable.name not in self._variables:
            integer = self._variables[variable.name] = self._encoder.new_integer(int(variable.lb), int(variable.ub))
            if variable.is_bool():
                self._booleans[integer.terms[0][1]] = integer
        return self._variables[variable.name]

    def require(self, expression: Any, conditions: Sequence[int] = ()) -> None:
        """Makes `expression` hold wherever all literals in `conditions` do."""
        encoder = self._encoder
        match _operator(expression):
            case "and":
                for argument in expression.args:
                    self.require(argument, conditions)
            case "or":
                encoder.require_any([self.literal(argument) for argument in expression.args], conditions)
            case "->":
                self.require(expression.args[1], [*conditions, self.literal(expression.args[0])])
            case ">=" | ">" | "<=" | "<":
                encoder.require_at_least(*self._compared(expression), conditions)
            case "==":
                total, value = self._compared(expression)
                encoder.require_at_least(total, value, conditions)
                encoder.require_at_least(negated(total), -value, conditions)
            case "!=":
                encoder.require_unequal(*self._compared(expression), conditions)
            case _:
                encoder.require_any([self.literal(expression)], conditions)

    def literal(self, expression: Any) -> int:
        """The literal of a Boolean expression."""
        encoder = self._encoder
        if isinstance(expression, NegBoolView):
            return -self.literal(~expression)
        if isinstance(expression, _NumVarImpl) and expression.is_bool():
            return self.integer(expression).terms[0][1]
        if isinstance(expression, BoolVal) or not isinstance(expression, Expression):
            return encoder.true if expression else -encoder.true
        match _operator(expression):
            case "not":
                return -self.literal(expression.args[0])
            case "and":
                return encoder.all_of([self.literal(argument) for argument in expression.args])
            case "or":
                return -encoder.all_of([-self.literal(argument) for argument in expression.args])
            case "->":
                return -encoder.all_of([self.literal(expression.args[0]), -self.literal(expression.args[1])])
            case ">=" | ">" | "<=" | "<":
                return encoder.at_least(*self._compared(expression))
            case "==":
                return encoder.equals(*self._compared(expression))
            case "!=":
                return -encoder.equals(*self._compared(expression))
        raise NotSupportedError(f"Posse cannot take {expression} as a Boolean expression")

    def linear(self, terms: Sequence[tuple[Any, Any]]) -> tuple[Sum, Any]:
        """The total of the `terms`, each a coefficient and an expression, as a sum and a constant."""
        total: Sum = defaultdict(int)
        constant, pending = 0, list(reversed(terms))
        while pending:
            factor, expression = pending.pop()
            if not isinstance(expression, Expression):
                constant += factor * _whole(expression)
            elif isinstance(expression, _NumVarImpl) and not isinstance(expression, NegBoolView):
                total[self.integer(expression)] += factor
            elif expression.is_bool():
                literal = self.literal(expression)
                variable = abs(literal)
                boolean = self._booleans.setdefault(variable, Integer(0, 1, [(1, variable)], is_ordered=True))
                total[boolean] += factor if literal > 0 else -factor
                constant += factor * (literal < 0)
            else:
                pending += reversed([(factor * _whole(inner), argument) for inner, argument in _summands(expression)])
        return {integer: factor for integer, factor in total.items() if factor}, constant

    def _compared(self, comparison: Any) -> tuple[Sum, int]:
        """A sum and a number. An inequality says that the sum is at least that."""
        sign = -1 if comparison.name in ("<", "<=") else 1
        total, constant = self.linear([(sign, comparison.args[0]), (-sign, comparison.args[1])])
        return total, (comparison.name in ("<", ">")) - constant


def _operator(expression: Any) -> str | None:
    """A variable's name could look like an operator, so it has none."""
    return expression.name if isinstance(expression, Comparison | Operator) else None


def _summands(expression: Any) -> list[tuple[Any, Any]]:
    match _operator(expression):
        case "sum":
            return [(1, argument) for argument in expression.args]
        case "wsum":
            return list(zip(*expression.args, strict=True))
        case "sub":
            return list(zip((1, -1), expression.args, strict=True))
        case "-":
            return [(-1, expression.args[0])]
    raise NotSupportedError(f"Posse cannot take {expression} as a linear expression")


def _whole(number: Any) -> int:
    if int(number) != number:
        raise NotSupportedError(f"Posse takes only whole numbers in a constraint, not {number}")
    return int(number)
