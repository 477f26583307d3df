"""Which variable each number inside a polynomial stands for.

Variables are declared in families. A scope lists families in order of declaration and numbers
their variables consecutively. There is no global registry, so nothing leaks or overflows.

Parameters are numbered as variables are, and after them. A ratio, power or norm is a variable too,
with a definition. Those come last, so every expression is a polynomial in its scope.
A scope leaves out the families that only its definitions use, so
nested definitions take linear memory. `Scope.closed` puts them in.
"""

from __future__ import annotations

import bisect
import itertools
import os
import threading
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from conepop._arrays import Floats
from conepop._core.modelling import PolynomialVector, function_names
from conepop._errors import ModelError

KINDS = ("continuous", "binary", "spin", "integer")  # in the order of the core's Kind
NO_BOUND = 1e20
FUNCTIONS = function_names()  # an operation is a position in this list
RATIO, POWER, NORM = map(FUNCTIONS.index, ("ratio", "power", "norm"))
_PARAMETER = 1 << 160  # above the key of every family of variables
_DEFINED = 1 << 192  # above the key of every declared family

# Groups of consecutive polynomials, each with its length and three more numbers. Those of a
# definition are its operation, and the numerator and denominator of a power.
Groups: TypeAlias = tuple[PolynomialVector, list[list[int]]]

_clock_lock = threading.Lock()
_last_tick = 0


def _new_key() -> int:
    """A number that rises with the time of declaration, and differs between processes."""
    global _last_tick
    with _clock_lock:
        _last_tick = max(_last_tick + 1, time.time_ns())
        return _last_tick << 64 | int.from_bytes(os.urandom(8))


@dataclass(frozen=True, eq=False)
class Family:
    """Variables declared together. The key identifies them, also after pickling."""

    label: str | tuple[str, ...]  # the stem of indexed names, or every name
    shape: tuple[int, ...]
    kinds: NDArray[np.uint8]
    lower: Floats
    upper: Floats
    key: int = field(default_factory=_new_key)

    @classmethod
    def declare(
        cls,
        label: str | tuple[str, ...],
        shape: tuple[int, ...],
        kinds: NDArray[np.uint8],
        lower: Floats,
        upper: Floats,
    ) -> Family:
        """Check the flat arrays of bounds, and narrow them to what each kind allows."""
        binary, spin = kinds == KINDS.index("binary"), kinds == KINDS.index("spin")
        least = np.where(binary, 0.0, np.where(spin, -1.0, -np.inf))
        most = np.where(binary | spin, 1.0, np.inf)
        family = cls(
            label,
            shape,
            kinds,
            np.maximum(np.where(lower <= -NO_BOUND, -np.inf, lower), least),
            np.minimum(np.where(upper >= NO_BOUND, np.inf, upper), most),
        )
        sound = (family.lower <= family.upper) & (lower < np.inf) & (upper > -np.inf)
        if not sound.all():
            at = int(np.argmin(sound))
            fault = "a NaN bound" if np.isnan([lower[at], upper[at]]).any() else "crossed bounds"
            raise ModelError(
                f"the {KINDS[kinds[at]]} variable {family.name(at)} has {fault}: "
                f"lower {lower[at]:g}, upper {upper[at]:g}"
            )
        return family

    def as_parameters(self) -> Family:
        return replace(self, key=self.key + _PARAMETER)

    @property
    def is_parameter(self) -> bool:
        return self.key >= _PARAMETER

    def __len__(self) -> int:
        return len(self.kinds)

    def __reduce__(self) -> tuple[Any, ...]:
        # Bytes pickle several times faster than small arrays, which batches notice.
        arrays = (self.kinds.tobytes(), self.lower.tobytes(), self.upper.tobytes())
        return _restore_family, (self.label, self.shape, *arrays, self.key)

    def name(self, at: int) -> str:
        if isinstance(self.label, tuple):
            return self.label[at]
        if not self.shape:
            return self.label
        return f"{self.label}[{','.join(map(str, np.unravel_index(at, self.shape)))}]"

    def names(self) -> Iterable[str]:
        if isinstance(self.label, tuple):
            return self.label
        if not self.shape:
            return (self.label,)
        indices = itertools.product(*(map(str, range(length)) for length in self.shape))
        return (f"{self.label}[{','.join(index)}]" for index in indices)


def _restore_family(
    label: str | tuple[str, ...],
    shape: tuple[int, ...],
    kinds: bytes,
    lower: bytes,
    upper: bytes,
    key: int,
) -> Family:
    return Family(
        label,
        shape,
        np.frombuffer(kinds, np.uint8),
        np.frombuffer(lower),
        np.frombuffer(upper),
        key,
    )


class Definitions:
    """A family of ratios, powers or norms. In arguments, these are numbered after `inner`."""

    def __init__(self, groups: Groups, inner: Scope) -> None:
        self.groups, self.inner = groups, inner.families
        self.key: int = max(_DEFINED + _new_key(), *(f.key + 1 for f in self.inner[-1:]), 0)

    def __len__(self) -> int:
        return len(self.groups[1])

    def scope(self) -> Scope:
        """That of the arguments."""
        return Scope([*self.inner, self])

    def name(self, at: int) -> str:
        from conepop._model.notation import Plain

        return Plain().variable(Scope([self]), at)


class Scope:
    """Families in order of declaration, their variables numbered consecutively.

    `names`, `positions` and `columns` are about the declared variables alone.
    """

    def __init__(self, families: Sequence[Family | Definitions] = ()) -> None:
        self.families: tuple[Family | Definitions, ...] = tuple(families)
        self.starts = list(itertools.accumulate(map(len, self.families), initial=0))
        self.size = self.starts.pop()
        self.start_of = {f.key: start for f, start in zip(families, self.starts, strict=True)}

    def __reduce__(self) -> tuple[Any, ...]:
        if (closed := self.closed) is self:
            return Scope, (self.families,)
        return _restore_scope, (closed.families, self.families)

    @property
    def closed(self) -> Scope:
        """With every family that a definition uses, at any depth."""
        found: dict[int, Family | Definitions] = {}
        pending = list(self.families)
        while pending:
            if (family := pending.pop()).key not in found:
                found[family.key] = family
                pending += family.inner if isinstance(family, Definitions) else ()
        return (
            self if len(found) == len(self.families) else Scope([found[k] for k in sorted(found)])
        )

    @staticmethod
    def union(scopes: Iterable[Scope]) -> Scope:
        distinct = {id(scope): scope for scope in scopes}.values()
        widest = max(distinct, key=lambda scope: len(scope.families), default=EMPTY)
        more = {
            family.key: family
            for scope in distinct
            if scope is not widest
            for family in scope.families
            if family.key not in widest.start_of
        }
        if not more:
            return widest
        return Scope(sorted([*widest.families, *more.values()], key=lambda family: family.key))

    def adopt(self, vector: PolynomialVector, scope: Scope) -> PolynomialVector:
        """Renumber polynomials from `scope`, all of whose families are in this one."""
        if scope is self or not scope.families:
            return vector
        starts = [self.start_of[family.key] for family in scope.families]
        return vector if starts == scope.starts else vector.renumber(scope.starts, starts)

    def name(self, variable: int) -> str:
        at = bisect.bisect_right(self.starts, variable) - 1
        return self.families[at].name(variable - self.starts[at])

    @property
    def declared(self) -> list[Family]:
        return [family for family in self.families if isinstance(family, Family)]

    @property
    def plain(self) -> Scope:
        """Without the defined variables. It is this scope if there are none."""
        defines = self.families and isinstance(self.families[-1], Definitions)
        return Scope(self.declared) if defines else self

    def definitions(self) -> Groups | None:
        """Those of all defined variables, numbered as in this scope, which must be closed."""
        families = [family for family in self.families if isinstance(family, Definitions)]
        if not families:
            return None
        arguments = [self.adopt(family.groups[0], family.scope()) for family in families]
        facts = [row for family in families for row in family.groups[1]]
        return PolynomialVector.concatenate(arguments), facts

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(name for family in self.declared for name in family.names())

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: at for at, name in enumerate(self.names)}

    def columns(self) -> tuple[NDArray[np.uint8], Floats, Floats]:
        """The kinds, lower bounds and upper bounds."""
        families = self.declared
        if len(families) == 1:
            return families[0].kinds, families[0].lower, families[0].upper
        return (
            np.concatenate([np.empty(0, np.uint8), *(family.kinds for family in families)]),
            np.concatenate([np.empty(0), *(family.lower for family in families)]),
            np.concatenate([np.empty(0), *(family.upper for family in families)]),
        )


EMPTY = Scope()


def _restore_scope(_: object, families: Sequence[Family | Definitions]) -> Scope:
    """Pickle meets the innermost definitions in the first argument, so it need not recurse."""
    return Scope(families)


def gather(parts: Sequence[tuple[PolynomialVector, Scope]]) -> tuple[PolynomialVector, Scope]:
    """Concatenate polynomials of different scopes."""
    scope = Scope.union(scope for _, scope in parts)
    return PolynomialVector.concatenate([scope.adopt(*part) for part in parts]), scope
