"""Which components of a Pyomo model can be read, and what its variables become."""

from __future__ import annotations

import math
import numbers
from typing import Any

from conepop._errors import ModelError
from conepop._interop import trees

# Components that are read, or that restrict nothing by themselves. Any other is refused.
_KNOWN_COMPONENTS = frozenset(
    {"Block", "Constraint", "Objective", "Var", "Param", "Expression", "ExternalFunction"}
    | {"Set", "SetOf", "RangeSet", "ContinuousSet", "BooleanVar", "Port"}
    | {"Suffix", "BuildAction", "BuildCheck", "SOSConstraint", "Complementarity"}
)
# Suffixes by which a solver is told of an SOS set. Others are hints, which leave the problem alone.
_SOS_SUFFIXES = ("sosno", "sos")
# A variable is often fixed at a solver's answer, which may miss its domain by this much.
_FIXING_TOLERANCE = 1e-5


def require_supported(pyomo: Any, model: Any) -> None:
    _refuse_kernel(model)
    if not hasattr(model, "component_data_objects"):
        raise ModelError(f"expected a model of pyomo.environ, not {type(model).__name__}")
    if not model.parent_component().is_constructed():
        raise ModelError("the model is abstract; pass model.create_instance(data)")
    if not model.active:
        raise ModelError(f"the block {model.name} is deactivated; activate it first")
    for kind in sorted(model.collect_ctypes(active=True), key=lambda kind: kind.__name__):
        if kind.__name__ not in _KNOWN_COMPONENTS:
            for component in model.component_data_objects(kind, active=True):
                raise ModelError(
                    f"{component.name} is a component of type {kind.__name__}, which is not "
                    "supported; deactivate it, or transform it into polynomial constraints"
                )
    for suffix in model.component_objects(pyomo.Suffix, active=True):
        if suffix.export_enabled():
            _require_hint(suffix)


def _refuse_kernel(component: Any) -> None:
    if any(kind.__module__.startswith("pyomo.core.kernel") for kind in type(component).__mro__):
        raise ModelError(
            f"a {type(component).__name__} of pyomo.kernel is not supported; "
            "build the model with pyomo.environ"
        )


def _require_hint(suffix: Any) -> None:
    name = suffix.local_name
    if name in _SOS_SUFFIXES and any(suffix.values()):
        raise ModelError(
            f"the suffix {suffix.name} declares an SOS set, which is not supported; deactivate it, "
            "and use an SOSConstraint"
        )
    if name == "constraint_types" and "relaxationonly" in (str(v).lower() for v in suffix.values()):
        raise ModelError(
            f"the suffix {suffix.name} marks a constraint as relaxationonly, which is not "
            "supported; deactivate the suffix to impose the constraint, or the constraint itself"
        )


def require_fixed_within_domain(variable: Any) -> None:
    """Otherwise the model has no feasible point, and the number in its place would hide that."""
    _refuse_kernel(variable)
    if not variable.is_numeric_type() or not isinstance(variable.value, numbers.Real):
        return
    value, (lower, upper) = float(variable.value), _bounds(variable)
    slack = _FIXING_TOLERANCE * max(1.0, abs(value))
    inside = lower - slack <= value <= upper + slack
    if inside and math.isfinite(value) and not variable.is_continuous():
        whole = round(value)
        inside = value in variable.domain or (
            abs(value - whole) <= _FIXING_TOLERANCE and whole in variable.domain
        )
    if not inside:
        raise ModelError(
            f"the variable {variable.name} is fixed at {value}, outside its bounds or its domain "
            f"{trees.shown(variable.domain)}; widen them, or fix it at another value"
        )


def declaration(variable: Any) -> trees.Declaration:
    _refuse_kernel(variable)
    if not variable.is_numeric_type():
        raise ModelError(f"the variable {variable.name} is logical; use a Var in Binary instead")
    if variable.is_continuous():
        kind = "continuous"
    elif variable.is_integer():
        kind = "binary" if variable.is_binary() else "integer"
    elif variable.domain.get_interval() == (-1, 1, 2):
        kind = "spin"
    else:
        raise ModelError(
            f"the variable {variable.name} has the domain {trees.shown(variable.domain)}; "
            "only intervals of reals or integers, and {-1, 1}, are supported"
        )
    return trees.Declaration(variable.name, kind, *_bounds(variable))


def _bounds(variable: Any) -> tuple[float, float]:
    try:
        lower, upper = variable.bounds
    except (ValueError, ArithmeticError) as error:
        raise ModelError(f"the bounds of {variable.name}: {error}") from None
    return -math.inf if lower is None else lower, math.inf if upper is None else upper
