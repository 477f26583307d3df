"""Checks of options, for every layer."""

import math
import numbers
import os
from collections.abc import Sequence

import numpy as np

from conepop._errors import OptionError


def as_flag(name: str, value: object) -> bool:
    """A yes-or-no option. Only booleans, 0 and 1 are taken, since the text "no" counts as true."""
    if isinstance(value, np.bool_ | numbers.Integral) and value in (0, 1):
        return bool(value)
    text = shown(value) if isinstance(value, str | numbers.Number | None) else type(value).__name__
    raise OptionError(f"{name} must be True or False, not {text}")


def require_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise OptionError(f"unknown {name} {value!r}; choose from {', '.join(choices)}")


def require_count(name: str, value: object) -> None:
    """None, or a whole number from 1 up."""
    whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if value is not None and not (whole and 1 <= as_real(value) < 2**31):
        rule = f"at most {2**31 - 1:,}" if whole and as_real(value) > 1 else "at least 1"
        raise OptionError(f"{name} must be a whole number of {rule}, not {shown(value)}")


def as_real(value: object) -> float:
    """Infinite past the range of a double. NaN, which fails every test, for what is no number."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return math.nan
    try:
        return float(value)
    except OverflowError:
        return -math.inf if value < 0 else math.inf


def shown(value: object) -> str:
    """Python refuses to print an integer of thousands of digits."""
    huge = isinstance(value, numbers.Rational) and math.isinf(as_real(value))
    return "a number of over 300 digits" if huge else repr(value)


def require_own_file(name: str, path: object, **others: object) -> None:
    """A file that will be replaced must be none of the others. Whatever is no path is ignored."""

    def resolved(value: object) -> str | None:
        if not isinstance(value, str | os.PathLike) or "\0" in (text := os.fsdecode(value)):
            return None
        return os.path.normcase(os.path.realpath(text))

    own = resolved(path) if any(other is not None for other in others.values()) else None
    for role, other in others.items():
        if own is not None and own == resolved(other):
            raise OptionError(f"{name} would replace the {role} file {other}; name another file")
