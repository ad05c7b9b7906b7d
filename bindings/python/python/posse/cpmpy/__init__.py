"""Posse as a solver for CPMpy. Importing this module also makes it known there by the name "posse"."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from time import perf_counter
from typing import Any

from cpmpy import FloatSum, SolverLookup
from cpmpy.expressions.globalconstraints import DirectConstraint
from cpmpy.expressions.utils import flatlist
from cpmpy.expressions.variables import _NumVarImpl
from cpmpy.solvers.solver_interface import ExitStatus, SolverInterface, SolverStatus
from cpmpy.transformations.get_variables import get_variables
from cpmpy.transformations.linearize import decompose_linear, decompose_linear_objective
from cpmpy.transformations.negation import push_down_negation
from cpmpy.transformations.normalize import toplevel_list
from cpmpy.transformations.safening import no_partial_functions, safen_objective

from posse import Result, Solver, Status, __version__
from posse.cpmpy.encoder import Encoder
from posse.cpmpy.translator import Translator

__all__ = ["CPM_posse"]


class CPM_posse(SolverInterface):  # type: ignore[misc]
    """CPMpy's solver interface on an incremental `posse.Solver`, which gets the `settings`, such as `threads`."""

    def __init__(self, cpm_model: Any = None, subsolver: None = None, **settings: Any) -> None:
        if subsolver is not None:
            raise ValueError("Posse has no subsolvers; to choose its workers, pass strategies")
        self._solver = Solver(**settings)
        self._encoder = Encoder(self._solver)
        self._translator = Translator(self._encoder)
        self._objective: Any = None
        self._objective_terms: list[tuple[Any, int]] = []
        self._hint: list[int] | None = None
        self._is_interrupted = False
        self._core: list[Any] | None = None
        super().__init__(name="posse", cpm_model=cpm_model)

    @staticmethod
    def supported() -> bool:
        return True

    @staticmethod
    def version() -> str:
        return __version__

    @property
    def native_model(self) -> Solver:
        return self._solver

    def solver_var(self, cpm_var: Any) -> Any:
        """The literal of a Boolean variable, or the encoding of an integer one. A constant stays as it is."""
        if not isinstance(cpm_var, _NumVarImpl):
            return cpm_var
        return self._translator.literal(cpm_var) if cpm_var.is_bool() else self._translator.integer(cpm_var)

    def transform(self, cpm_expr: Any) -> Any:
        """The constraints without global ones. Nested logic and linear expressions need no flattening."""
        total = no_partial_functions(toplevel_list(cpm_expr))
        return decompose_linear(push_down_negation(total), csemap=self._csemap)

    def add(self, cpm_expr: Any) -> "CPM_posse":
        self._declare(cpm_expr)
        self._require(cpm_expr)
        return self

    def objective(self, expr: Any, minimize: bool) -> None:
        """Replaces the objective."""
        if isinstance(expr, FloatSum):
            self._declare(expr.vars)
            numbers = [Fraction(str(number)) for number in [*expr.coeffs, expr.const]]
            summands: list[tuple[Any, Any]] = list(zip(numbers, [*expr.vars, 1], strict=True))
        else:
            self._declare(expr)
            total, conditions = safen_objective(expr)
            linear, definitions = decompose_linear_objective(total, csemap=self._csemap)
            self._require([conditions, definitions])
            summands = [(1, linear)]
        integers, constant = self._translator.linear(summands)
        terms, offset = self._encoder.terms(integers)
        self._objective, self._objective_terms = expr, [*terms, (constant + offset, self._encoder.true)]
        (self._solver.minimise if minimize else self._solver.maximise)(self._objective_terms)

    def has_objective(self) -> bool:
        return self._objective is not None

    def solution_hint(self, cpm_vars: Any, vals: Any) -> None:
        """Makes later calls begin near these values, which may be infeasible. It replaces any earlier hint."""
        pairs = list(zip(flatlist(cpm_vars), flatlist(vals), strict=True))
        self._hint = []
        for variable, value in pairs:
            if value is None:
                continue
            if variable.is_bool():
                self._hint.append(self.solver_var(variable if value else ~variable))
            elif variable.lb <= value <= variable.ub:
                self._hint += self.solver_var(variable).literals_for(int(value))

    def solve(
        self,
        time_limit: float | None = None,
        assumptions: Iterable[Any] | None = None,
        display: Any = None,
        **options: Any,
    ) -> bool:
        """Whether a solution was found. After Ctrl-C or `interrupt`, the variables have the best one so far.

        `display` is shown or called for each better solution. The `options`, such as `gap`, are those of
        `posse.Solver.solve`.
        """
        _check(time_limit)
        assumed = [] if assumptions is None else list(assumptions)
        self._declare(assumed)
        literals = [self._translator.literal(assumption) for assumption in assumed]
        if display is not None:
            options["on_solution"] = lambda result, _: self._show(result.model, display)
        start = perf_counter()
        try:
            result: Result = self._solver.solve(literals, time_limit=time_limit, **{"hint": self._hint, **options})
        except KeyboardInterrupt as interrupt:
            if not hasattr(interrupt, "result"):
                raise
            result = interrupt.result
        self._clear_interrupt()
        self._assign(result.model)
        is_refuted = result.status == Status.UNSATISFIABLE
        is_proved = is_refuted or (result.status == Status.OPTIMUM and self.has_objective())
        self._conclude(start, result.model is not None, is_proved)
        failed = set(result.failed_assumptions)
        self._core = (
            [each for each, lit in zip(assumed, literals, strict=True) if lit in failed] if is_refuted else None
        )
        return result.model is not None

    def solveAll(
        self,
        display: Any = None,
        time_limit: float | None = None,
        solution_limit: int | None = None,
        call_from_model: bool = False,
    ) -> int:
        """Counts the solutions, or with an objective the optimal ones. It adds no constraint."""
        _check(time_limit)
        project = [literal for variable in self.user_vars for _, literal in self._translator.integer(variable).terms]
        start, count, last, is_complete = perf_counter(), 0, None, False
        models = self._solver.optimal_models(project=project, time_limit=time_limit)
        with suppress(KeyboardInterrupt):
            while count != solution_limit and not self._is_interrupted:
                try:
                    last = next(models)
                except (StopIteration, TimeoutError) as end:
                    is_complete = isinstance(end, StopIteration)
                    break
                count += 1
                if display is not None:
                    self._show(last, display)
        self._clear_interrupt()
        self._assign(last)
        self._conclude(start, count > 0, is_complete)
        self._core = None
        return count

    def get_core(self) -> list[Any]:
        """Assumptions of the last call that cannot hold together. They are minimal, if that was quick to find."""
        if self._core is None:
            raise ValueError("there is a core only after solve has proved that there is no solution")
        return self._core

    def interrupt(self) -> None:
        """Makes the running call of `solve`, or else the next, return the best that it has. It is thread-safe.

        `solveAll` returns after its next solution.
        """
        self._is_interrupted = True
        self._solver.interrupt()

    def _clear_interrupt(self) -> None:
        self._is_interrupted = False
        self._solver.clear_interrupt()

    def _declare(self, expression: Any) -> None:
        """Every variable of the user needs literals, even if its constraints turn out to be trivial."""
        for variable in get_variables(expression):
            self.user_vars.add(variable)
            self._translator.integer(variable)

    def _require(self, constraints: Any) -> None:
        for constraint in self.transform(constraints):
            if isinstance(constraint, DirectConstraint):
                constraint.callSolver(self, self._solver)
            else:
                self._translator.require(constraint)

    def _assign(self, model: Sequence[int] | None) -> None:
        """Gives the variables and the objective their values in `model`, or clears them."""
        for variable in self.user_vars:
            kind = bool if variable.is_bool() else int
            variable._value = None if model is None else kind(self._translator.integer(variable).value(model))
        # By CPMpy's convention, the value of a `FloatSum` is read from that object.
        if model is None or not self.has_objective() or isinstance(self._objective, FloatSum):
            self.objective_value_ = None
        else:
            self.objective_value_ = sum(weight for weight, lit in self._objective_terms if model[lit - 1] > 0)

    def _show(self, model: Sequence[int] | None, display: Any) -> None:
        self._assign(model)
        self.print_display(display)

    def _conclude(self, start: float, has_solution: bool, is_proved: bool) -> None:
        self.cpm_status = SolverStatus(self.name)
        self.cpm_status.solve_time = perf_counter() - start
        if has_solution:
            self.cpm_status.exitstatus = ExitStatus.OPTIMAL if is_proved else ExitStatus.FEASIBLE
        else:
            self.cpm_status.exitstatus = ExitStatus.UNSATISFIABLE if is_proved else ExitStatus.UNKNOWN


def _check(time_limit: float | None) -> None:
    if time_limit is not None and not time_limit > 0:
        raise ValueError("time_limit must be positive")


def _register() -> None:
    """CPMpy has no way to add a solver but to replace its list."""
    built_in = SolverLookup.base_solvers
    SolverLookup.base_solvers = classmethod(lambda _: [*built_in(), ("posse", CPM_posse)])


_register()
