"""Runs a MaxSAT solver and prints its answer in the competitions' format: `maxsat.py NAME POSSE FILE SECONDS`.

`posse convert` rewrites the file as plain WCNF. Loading the clauses in Python does not count as the solver's time.
"""

import importlib
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

# The module of each solver. Those of hermax have a class of the same name, but for the case.
MODULES = {
    "UWrMaxSat": "hermax.core.urmaxsat_py",
    "WMaxCDCL": "hermax.core.wmaxcdcl",
    "EvalMaxSAT": "hermax.core.evalmaxsat_latest",
    "CASHWMaxSAT": "hermax.core.cashwmaxsat",
    "Loandra": "hermax.core.loandra",
    "Aperture": "aperture",
}
IPAMIR_STATUS = {10: "SATISFIABLE", 20: "UNSATISFIABLE", 30: "OPTIMUM FOUND"}
# The time after the limit in which a solver can hand over its model.
GRACE_SECONDS = 2


class Formula:
    """Hard clauses and weighted soft literals, as in IPAMIR. A longer soft clause gets a relaxation variable."""

    def __init__(self, text: str) -> None:
        lines = [line.split() for line in text.splitlines() if not line.startswith("c")]
        clauses = [(words[0], list(dict.fromkeys(map(int, words[1:-1])))) for words in lines]
        self.inputs = self.variables = max((abs(literal) for _, clause in clauses for literal in clause), default=0)
        self.hard = [clause for weight, clause in clauses if weight == "h"]
        soft = [(int(weight), clause) for weight, clause in clauses if weight != "h"]
        if any(weight < 0 for weight, _ in soft) or sum(weight for weight, _ in soft) >= 2**63:
            raise ValueError("the weights are negative or exceed 63 bits")
        weights: Counter[int] = Counter()
        for weight, clause in soft:
            if len(clause) == 1:
                weights[clause[0]] += weight
            elif clause:
                self.variables += 1
                self.hard.append([*clause, self.variables])
                weights[-self.variables] += weight
        # In IPAMIR a second weight replaces the first, so each variable gets only one.
        self.soft = {literal: rest for literal in weights if (rest := weights[literal] - weights[-literal]) > 0}


class Search:
    """Runs a solver in a process of its own, because most cannot be interrupted, and sends each answer to `pipe`."""

    def __init__(self, formula: Formula, seconds: float, pipe: Connection) -> None:
        self.formula, self.seconds, self.pipe = formula, seconds, pipe

    def run(self, name: str) -> None:
        # The solvers print lines of their own, which must not pass for the answer.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        module = importlib.import_module(MODULES[name])
        if name == "Aperture":
            self.aperture(module)
        else:
            self.hermax(getattr(module, name.replace("MaxSat", "MaxSAT"))())

    def start_clock(self) -> None:
        self.start = time.monotonic()
        self.pipe.send(None)

    def is_late(self) -> bool:
        return time.monotonic() - self.start > self.seconds

    def report(self, status: str, is_true: Callable[[int], bool]) -> None:
        seconds, lines = time.monotonic() - self.start, f"s {status}"
        if status in ("SATISFIABLE", "OPTIMUM FOUND"):
            lines += "\nv " + "".join("1" if is_true(v) else "0" for v in range(1, self.formula.inputs + 1))
        self.pipe.send((seconds, lines))

    def hermax(self, solver: Any) -> None:
        """hermax's own wrappers load the clauses within `solve`, so this calls the classes below them."""
        for _ in range(self.formula.variables):
            solver.newVar()
        if hasattr(solver, "setNInputVars"):
            solver.setNInputVars(self.formula.variables)
        for clause in self.formula.hard:
            solver.addClause(clause, None)
        for literal, weight in self.formula.soft.items():
            solver.addClause([literal], weight)
        if hasattr(solver, "set_terminate"):
            solver.set_terminate(self.is_late)
        self.start_clock()
        code = solver.solve()
        if isinstance(code, bool):
            code = 30 if code else 20
        self.report(IPAMIR_STATUS.get(code, "UNKNOWN"), solver.getValue)

    def aperture(self, aperture: Any) -> None:
        solver = aperture.Solver()

        def is_true(variable: int) -> bool:
            return bool(solver.lit_value(variable) > 0)

        def on_model(_: object) -> bool:
            if not (is_late := self.is_late()):
                self.report("SATISFIABLE", is_true)
            return is_late

        for _ in range(self.formula.variables):
            solver.new_var()
        is_consistent = all(solver.add_clause(aperture.lits(clause)) for clause in self.formula.hard)
        # Aperture minimises the weight of the true literals, and has another algorithm for equal weights.
        costs = [(weight, -literal) for literal, weight in self.formula.soft.items()]
        if len(set(self.formula.soft.values())) > 1:
            solve, objective = solver.solve_weighted_maxsat, aperture.wlits(costs)
        else:
            solve, objective = solver.solve_maxsat, aperture.lits([literal for _, literal in costs])
        self.start_clock()
        if is_consistent and solve(aperture.lits([]), objective, False, on_model):
            if not self.is_late():
                self.report("OPTIMUM FOUND" if solver.is_latest_maxsat_optimal() else "SATISFIABLE", is_true)
        elif not is_consistent or solver.get_latest_solve_status() in ("UNSAT", "GLOBAL_CONTRADICTION"):
            self.report("UNSATISFIABLE", is_true)


def last_answer(name: str, formula: Formula, limit: float) -> tuple[float, str]:
    """The solver's last answer, and the seconds after which it gave it."""
    answers, pipe = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=Search(formula, limit, pipe).run, args=[name])
    child.start()
    pipe.close()
    answer = limit, "s UNKNOWN"
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        answers.recv()  # The clauses are loaded.
        deadline = time.monotonic() + limit + GRACE_SECONDS
        while answers.poll(max(0, deadline - time.monotonic())):
            answer = answers.recv()
    except KeyboardInterrupt:
        pass  # Stopped from outside, as in a competition.
    except (EOFError, OSError):
        child.join()
        if child.exitcode:
            print(f"{name} failed with exit code {child.exitcode}", file=sys.stderr)
    finally:
        child.kill()
    return answer


def main(name: str, posse: str, file: str, limit: str) -> None:
    try:
        if Path(file).suffix != ".wcnf":
            raise ValueError("the file is not WCNF")
        formula = Formula(subprocess.check_output([posse, "convert", file, "-", "--to", "wcnf"], text=True))
    except (ValueError, subprocess.CalledProcessError) as error:
        print(f"c {error}\ns UNSUPPORTED")
        return
    seconds, lines = last_answer(name, formula, float(limit))
    print(f"c search seconds {seconds:.3f}\n{lines}")


if __name__ == "__main__":
    main(*sys.argv[1:])
