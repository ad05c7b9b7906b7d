"""Runs CP-SAT and prints its answer in the competitions' format: `cp_sat.py POSSE FILE SECONDS`.

`posse convert` rewrites the file as plain OPB or WBO. Building the model in Python does not count as CP-SAT's time.
"""

import operator
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model

WORKERS = 8
RELATIONS = {
    ">=": operator.ge,
    "<=": operator.le,
    "=": operator.eq,
    ">": operator.gt,
    "<": operator.lt,
    "!=": operator.ne,
}
STATUS_WORDS = {
    cp_model.OPTIMAL: "OPTIMUM FOUND",
    cp_model.FEASIBLE: "SATISFIABLE",
    cp_model.INFEASIBLE: "UNSATISFIABLE",
}

# A coefficient and a literal.
Term = tuple[int, Any]


class Translation:
    """Translates the lines of an OPB or WBO file into a CP-SAT model."""

    def __init__(self, text: str) -> None:
        self.model: Any = cp_model.CpModel()
        self.variables: dict[str, Any] = {}
        self.products: dict[frozenset[str], Any] = {}
        self.penalties: list[Term] = []
        top: list[str] = []
        for line in text.splitlines():
            match line.removesuffix(";").split():
                case ["*", *_]:
                    pass
                case ["soft:", *top]:
                    pass
                case ["min:", *words]:
                    self.model.minimize(total(self.terms(words)))
                case ["max:", *words]:
                    self.model.maximize(total(self.terms(words)))
                case [weight, *words, relation, bound] if weight.startswith("["):
                    self.add_soft(int(weight[1:-1]), self.terms(words), relation, int(bound))
                case [*words, relation, bound]:
                    self.add_constraint(self.terms(words), relation, int(bound))
        if self.penalties:
            self.model.minimize(total(self.penalties))
        if top:
            self.model.add(total(self.penalties) < int(top[0]))

    def add_constraint(self, terms: list[Term], relation: str, bound: int) -> Any:
        if (clause := as_clause(terms, relation, bound)) is not None:
            return self.model.add_bool_or(clause)
        return self.model.add(RELATIONS[relation](total(terms), bound))

    def add_soft(self, weight: int, terms: list[Term], relation: str, bound: int) -> None:
        match as_clause(terms, relation, bound):
            case [literal]:
                holds = literal
            case _:
                holds = self.model.new_bool_var("")
                self.add_constraint(terms, relation, bound).only_enforce_if(holds)
        self.penalties.append((weight, ~holds))

    def terms(self, words: list[str]) -> list[Term]:
        groups: list[tuple[int, list[str]]] = []
        for word in words:
            if word[0] in "+-":
                groups.append((int(word), []))
            else:
                groups[-1][1].append(word)
        return [(coefficient, self.product(factors)) for coefficient, factors in groups]

    def product(self, factors: list[str]) -> Any:
        if len(factors) == 1:
            return self.literal(factors[0])
        if (key := frozenset(factors)) not in self.products:
            product = self.products[key] = self.model.new_bool_var("")
            literals = [self.literal(factor) for factor in factors]
            self.model.add_bool_and(literals).only_enforce_if(product)
            self.model.add_bool_or([product, *(~literal for literal in literals)])
        return self.products[key]

    def literal(self, word: str) -> Any:
        if (name := word.removeprefix("~")) not in self.variables:
            self.variables[name] = self.model.new_bool_var("")
        return self.variables[name] if name == word else ~self.variables[name]


def total(terms: list[Term]) -> Any:
    return cp_model.LinearExpr.weighted_sum([term[1] for term in terms], [term[0] for term in terms])


def as_clause(terms: list[Term], relation: str, bound: int) -> list[Any] | None:
    signs = [coefficient for coefficient, _ in terms]
    if relation != ">=" or not set(signs) <= {1, -1} or bound != 1 - signs.count(-1):
        return None
    return [literal if sign == 1 else ~literal for sign, literal in terms]


def main(posse: str, file: str, seconds: str) -> None:
    form = "opb" if Path(file).suffix in (".opb", ".pb") else "wbo"
    text = subprocess.check_output([posse, "convert", file, "-", "--to", form], text=True)
    try:
        translation = Translation(text)
    except (OverflowError, TypeError):
        print("c the numbers exceed 64 bits\ns UNKNOWN")
        return
    solver, start = cp_model.CpSolver(), time.monotonic()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = WORKERS, float(seconds)
    # By default, CP-SAT calls a solution optimal if its cost is within 1e-4 of the bound.
    solver.parameters.absolute_gap_limit = 0
    status = solver.solve(translation.model)
    print(f"c search seconds {time.monotonic() - start:.3f}")
    print("s", STATUS_WORDS.get(status, "UNKNOWN"))
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        values = translation.variables.items()
        print("v", *(name if solver.boolean_value(variable) else f"-{name}" for name, variable in values))


if __name__ == "__main__":
    main(*sys.argv[1:])
