"""A user's linear Pyomo model, some of whose coefficients are declared uncertain."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Unpack

from trussopt.control import Options
from trussopt.errors import InputError, Mistake
from trussopt.robust.builder import ProblemBuilder
from trussopt.robust.covariance import Uncertainty
from trussopt.robust.driver import solve
from trussopt.robust.problem import Problem
from trussopt.robust.solution import Solution


class RobustModel:
    """The model's own coefficients are the means. It is read afresh by every `solve`."""

    def __init__(self, model: Any) -> None:
        self._model = model
        self._declared: dict[int, tuple[Any, list[Any], Uncertainty]] = {}
        self._variables: dict[str, Any] = {}

    def declare(
        self, component: Any, variables: Iterable[Any] = (), **uncertainty: Unpack[Uncertainty]
    ) -> None:
        """Make the coefficients of `variables` in one constraint, or in the objective, uncertain.

        Arrays follow the order of `variables`, and signs are those in the constraint's `body`.
        """
        import pyomo.environ as pyo

        if getattr(component, "ctype", None) not in (pyo.Constraint, pyo.Objective):
            raise InputError(f"{component!r} is not a Pyomo constraint or objective")
        if component.is_indexed():
            fix = f"Declare each of its rows, as in {component.name}[index]."
            raise InputError(Mistake("it is indexed", component.name, fix))
        if component.model() is not self._model.model():
            raise InputError(Mistake("it belongs to another model", component.name))
        listed = list(variables.values() if hasattr(variables, "values") else variables)
        single = all(
            getattr(one, "ctype", None) is pyo.Var and not one.is_indexed() for one in listed
        )
        if not single or len(set(map(id, listed))) < len(listed):
            fix = "List different Pyomo variables, or give one indexed variable."
            raise InputError(Mistake("its variables cannot be used", component.name, fix))
        self._declared[id(component)] = component, listed, uncertainty

    def to_problem(self) -> Problem:
        import pyomo.environ as pyo

        mistakes = list(self._unsupported())
        objectives = list(self._model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            message = f"the model has {len(objectives)} active objectives"
            raise InputError([*mistakes, Mistake(message, fix="Leave exactly one active.")])
        self._variables, rows, objective = {}, [], objectives[0]
        costs: dict[str, float] = {}
        offset = 0.0
        with _collecting(mistakes):
            costs, offset = self._linear(objective, objective.expr)
        for row in self._model.component_data_objects(pyo.Constraint, active=True):
            with _collecting(mistakes):
                rows.append((row, *self._linear(row, row.body)))
        builder = ProblemBuilder(
            "min" if objective.is_minimizing() else "max", title=self._model.name, offset=offset
        )
        for name, variable in self._variables.items():
            builder.variable(name, cost=costs.get(name, 0.0), **_domain(variable))
        for row, coefficients, constant in rows:
            lower, upper = (None if end is None else end - constant for end in (row.lb, row.ub))
            if lower is not None or upper is not None:
                with _collecting(mistakes):
                    scatter = self._scatter(row)
                    builder.constraint(row.name, coefficients, lower=lower, upper=upper, **scatter)
        if id(objective) in self._declared and not mistakes:
            builder.uncertain_cost(**self._scatter(objective))
        if mistakes:
            raise InputError(mistakes)
        return builder.build()

    def solve(self, options: Options | None = None) -> Solution:
        """The model's variables get their values if the status is optimal or feasible."""
        solution = solve(self.to_problem(), options or Options())
        if solution.x is not None:
            for name, value in solution.values.items():
                self._variables[name].set_value(value, skip_validation=True)
        return solution

    def _unsupported(self) -> Iterator[Mistake]:
        """Whatever constrains the model and would otherwise be passed over in silence."""
        import pyomo.environ as pyo

        if not self._model.is_constructed():
            raise InputError("the model is abstract. Pass the result of its create_instance().")
        known = {pyo.Block, pyo.Constraint, pyo.Objective, pyo.Var, pyo.Param, pyo.Expression}
        known |= {pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck}
        for component in self._model.component_objects(active=True):
            if component.ctype not in known | {pyo.BooleanVar}:
                message = f"a {component.ctype.__name__} is not supported"
                yield Mistake(message, component.name, "Rewrite it as linear constraints.")

    def _linear(self, component: Any, expression: Any) -> tuple[dict[str, float], float]:
        """A fixed variable is part of the constant, but its coefficient stays uncertain."""
        from pyomo.repn import generate_standard_repn

        try:
            form = generate_standard_repn(expression, quadratic=False)
        except ValueError as error:
            raise InputError(Mistake(str(error), component.name, "Give it a value.")) from error
        if not form.is_linear():
            raise InputError(Mistake("it is not linear", component.name, "Make it linear."))
        declared = self._declared[id(component)][1] if id(component) in self._declared else []
        coefficients = {one.name: 0.0 for one in declared}
        for variable, value in zip(form.linear_vars, form.linear_coefs, strict=True):
            coefficients[variable.name] = float(value)
        for variable in (*declared, *form.linear_vars):
            if self._variables.setdefault(variable.name, variable) is not variable:
                raise InputError(Mistake("two variables have this name", variable.name))
        return coefficients, float(form.constant)

    def _scatter(self, component: Any) -> dict[str, Any]:
        if id(component) not in self._declared:
            return {}
        _, variables, uncertainty = self._declared[id(component)]
        return {"variables": [one.name for one in variables], **uncertainty}


@contextmanager
def _collecting(mistakes: list[Mistake]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        mistakes += error.mistakes


def _domain(variable: Any) -> dict[str, Any]:
    if variable.fixed:
        return {"lower": variable.value, "upper": variable.value}
    lower = -float("inf") if variable.lb is None else variable.lb
    bounds = {"lower": lower, "upper": variable.ub}
    if variable.is_integer() or variable.is_continuous():
        return {"type": "integer" if variable.is_integer() else "continuous", **bounds}
    if not variable.domain.isfinite():
        fix = "Use an interval of reals or integers, or a finite set."
        raise InputError(Mistake("its domain is not supported", variable.name, fix))
    return {"values": list(variable.domain), **bounds}
