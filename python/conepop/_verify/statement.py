"""A problem as a proof states it."""

from __future__ import annotations

import json
from typing import Any

from conepop._core.formats import write_native
from conepop._formats.native import Document, document_of
from conepop._model.problem import Problem


def exact(value: float) -> int | str:
    top, bottom = float(value).as_integer_ratio()
    if bottom == 1:
        return top
    return f"{top}/{bottom}" if bottom <= 1024 else f"{top}p{1 - bottom.bit_length()}"


def statement_of(problem: Problem) -> dict[str, Any]:
    """conepop's own format with exact numbers, and without names or a rounded expansion."""
    if problem._foralls:
        return statement_from(document_of(problem))
    return _statement(
        write_native(problem._model, [b"%d" % v for v in range(problem.num_variables)])
    )


def statement_from(document: Document) -> dict[str, Any]:
    return _statement(json.dumps(document))


def _statement(text: str | bytes) -> dict[str, Any]:
    stated = json.loads(
        text,
        parse_float=lambda text: exact(float(text)),
        parse_int=lambda text: int(float(text)),  # a long one is a double's shortest digits
    )
    for part in [stated, *stated.get("forall", ())]:
        for variable in part["variables"]:
            del variable["name"]
    return {
        "sense": stated["sense"],
        "variables": stated["variables"],
        "definitions": stated["definitions"],
        "objective": stated.get("rest", stated["objective"]),
        "squares": stated.get("squares", []),
        "constraints": stated["constraints"],
    } | ({"forall": stated["forall"]} if "forall" in stated else {})
