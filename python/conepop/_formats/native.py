"""conepop's own format as a dictionary. Only for-all constraints make it version 2."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from typing import Any, TypeAlias

from conepop._core import formats as core
from conepop._core.modelling import Model
from conepop._errors import FormatError, ModelError
from conepop._model.array import PolynomialArray
from conepop._model.constraint import Constraint
from conepop._model.forall import ForAll, forall
from conepop._model.problem import Problem, contents_of
from conepop._model.scope import Family, Scope

Document: TypeAlias = dict[str, Any]

_VERSION_2 = re.compile(rb'"version"\s*:\s*2(\.0)?\s*[,}]')


def _loaded(model: Model, names: Iterable[str]) -> Document:
    """A long whole number is a double's shortest digits."""
    text = core.write_native(model, [name.encode(errors="replace") for name in names])
    document: Document = json.loads(text, parse_int=lambda digits: int(float(digits)))
    return document


def document_of(problem: Problem) -> Document:
    document = _loaded(problem._outer()._model, problem.variable_names)
    if problem._foralls:
        document |= {"version": 2, "forall": [_part_of(one, problem) for one in problem._foralls]}
    return document


def _part_of(one: ForAll, problem: Problem) -> Document:
    """Its variables are numbered after the problem's, and its definitions after those."""
    body, relation = one.constraint.body, one.constraint.relation
    upright = Constraint(
        -body if relation[0] == "<" else body, ">=" if relation[1] == "=" else ">>"
    )
    joint = Problem(minimize=one.variables.sum(), subject_to=[upright, one.where])
    document, ids = _loaded(joint._model, joint.variable_names), one._ids(joint._scope).tolist()
    numbers = [problem._scope.positions.get(name) for name in joint.variable_names]
    first = problem.num_variables + len(ids)
    numbers += range(first, first + len(document["definitions"]))
    for k, v in enumerate(ids):
        numbers[v] = problem.num_variables + k

    def renumbered(item: Document) -> Document:
        def terms(p: list[Any]) -> list[Any]:
            own = ([c, sorted(numbers[v] for v in factors)] for c, factors in p)
            return sorted(own, key=lambda term: (len(term[1]), term[1]))

        lists: Document = {
            k: list(map(terms, item[k])) for k in ("triangle", "arguments") if k in item
        }
        return item | (lists or {"body": terms(item["body"])})

    constraint, *where = map(renumbered, document["constraints"])
    return {
        "variables": [document["variables"][v] for v in ids],
        "definitions": list(map(renumbered, document["definitions"])),
        "constraint": constraint,
        "where": where,
    }


def model_of(document: Document) -> Model:
    """Of a document without for-all constraints. Its variables need no names."""
    named = [variable | {"name": str(v)} for v, variable in enumerate(document["variables"])]
    whole = document | {"format": "conepop", "version": 1, "variables": named}
    if not whole.get("squares"):
        whole.pop("squares", None)
    return core.read_native(json.dumps(whole).encode())[0]


def problem_of(document: Document) -> Problem:
    return Problem._from_model(
        model_of(document), list(map(str, range(len(document["variables"]))))
    )


def write_native(problem: Problem) -> bytes:
    if not problem._foralls:
        names = [name.encode(errors="replace") for name in problem.variable_names]
        return core.write_native(problem._model, names)
    lines = (
        f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in document_of(problem).items()
    )
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def read_native(text: bytes) -> Problem:
    if not _VERSION_2.search(text):
        return Problem._from_model(*core.read_native(text))
    try:
        document = json.loads(text)
        parts = document.pop("forall", [])
        outer = Problem._from_model(
            *core.read_native(json.dumps(document | {"version": 1}).encode())
        )
        return outer._with_foralls([_forall_of(part, document, outer) for part in parts])
    except json.JSONDecodeError as error:
        raise FormatError(f"line {error.lineno}: {error.msg}") from None
    except FormatError as error:  # its line is not the file's
        raise FormatError(str(error).removeprefix("line 1: ")) from None
    except ModelError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError, RecursionError) as error:
        raise FormatError(f"a for-all constraint is malformed ({error!r:.80})") from None


def _forall_of(part: Document, document: Document, outer: Problem) -> ForAll:
    if unknown := part.keys() - {"variables", "definitions", "constraint", "where"}:
        raise FormatError(f"a for-all constraint has the unknown key {min(unknown)!r}")
    joint = {
        "sense": "min",
        "variables": [*document["variables"], *part["variables"]],
        "definitions": part.get("definitions", []),
        "objective": [],
        "constraints": [part["constraint"], *part.get("where", [])],
    }
    model, n = model_of(joint), outer.num_variables
    names = tuple(str(variable["name"]) for variable in part["variables"])
    family = Family.declare(
        names, (len(names),), model.kinds()[n:], model.lower()[n:], model.upper()[n:]
    )
    scope = Scope([*outer._scope.families, family])
    constraint, *where = Problem._of(scope, *contents_of(model)).constraints
    assert isinstance(constraint, Constraint)
    return forall(PolynomialArray._variables(Scope([family]), (len(names),)), constraint, where)
