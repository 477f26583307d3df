"""MATPOWER case files. They are MATLAB programs, of which only constant fields are read."""

import re

import numpy as np

from conepop import problems
from conepop._arrays import Floats
from conepop._errors import FormatError
from conepop._model.problem import Problem

_TABLES = ("bus", "gen", "branch", "gencost")
# Each of these would change the problem.
_UNSUPPORTED = {
    "dcline": "DC lines",
    "A": "extra constraints",
    "N": "extra costs",
    "reserves": "reserves",
    "if": "interface limits",
    "softlims": "soft limits",
    "storage": "storage units",
    "switch": "switches",
}

_TEXT = r"""'[^'\n]*'|"[^"\n]*\""""
_BLOCK_MARK = re.compile(r"[ \t]*[%#]([{}])\s*")
_COMMENT = re.compile(rf"({_TEXT})|[%#].*")
_CONTINUATION = re.compile(r"\.\.\..*\n")
_SPACE = re.compile(r"[\s;,]*")
_FRAME = re.compile(r"(?i)function\b.*|(?:end|endfunction|return)(?=[\s;]*\Z)")
_FIELD = re.compile(
    rf"(\w+)\.(\w+)[\w.]*[ \t]*=\s*"
    rf"""(\[[^][]*\]|\{{(?:{_TEXT}|[^{{}}'"])*\}}|{_TEXT}|[\w.+-]+)(?=[ \t]*(?:[;,\n]|\Z))"""
)
_NUMBER = re.compile(r"(?ai)[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?|inf)")
_JOINED = "\v"  # a line break after `...`, which does not end a row


def read_matpower(data: bytes) -> Problem:
    fields = _fields(_without_comments(data.decode(errors="replace")))
    for name, what in _UNSUPPORTED.items():
        line, value = fields.get(name.lower(), (0, ""))
        if re.search(r"\w", value):
            raise FormatError(f"line {line}: {what} (the field {name}) are not supported")
    line, version = fields.get("version", (0, "2"))
    if version.strip("'\"") != "2":
        raise FormatError(f"line {line}: only version 2 of the case format is supported")
    for name in ("baseMVA", "bus", "gen", "branch"):
        if name.lower() not in fields:
            raise FormatError(f"the case has no field {name}; the file may be truncated")
    if "gencost" not in fields:
        raise FormatError(
            "the case has no field gencost, so there is no cost to minimize; "
            "add that table, with a row for each generator"
        )
    base = _numbers(*fields["basemva"])
    if base.size != 1:
        raise FormatError(f"line {fields['basemva'][0]}: baseMVA must be one number")
    bus, gen, branch, gencost = (_numbers(*fields[name]) for name in _TABLES)
    return problems.power_flow(bus, gen, branch, gencost, base.item())


def _without_comments(text: str) -> str:
    """Lines keep their numbers."""
    lines, depth = [], 0
    for line in re.split(r"\r\n?|\n", text.replace(_JOINED, " ")):
        if mark := _BLOCK_MARK.fullmatch(line):
            depth = max(0, depth + (1 if mark[1] == "{" else -1))
        lines.append("" if depth else _COMMENT.sub(r"\1", line))
    return _CONTINUATION.sub(_JOINED, "\n".join(lines))


def _fields(text: str) -> dict[str, tuple[int, str]]:
    """The line and the text of each field's value, by its name in lower case."""
    fields: dict[str, tuple[int, str]] = {}
    at, line, case = 0, 1, None
    while at < len(text):
        field = _FIELD.match(text, at)
        found = field or _FRAME.match(text, at) or _SPACE.match(text, at)
        if not found or not found[0] or (field and (case := case or field[1]) != field[1]):
            start = text[at : at + 60].partition("\n")[0]
            raise FormatError(
                f"line {line}: {start!r} does not set a field of the case to a constant; the file "
                "may be truncated, or hold code, which MATPOWER's savecase would remove"
            )
        if field:
            fields[field[2].lower()] = (line, field[3])
        line += _count_lines(found[0])
        at = found.end()
    return fields


def _count_lines(text: str) -> int:
    return text.count("\n") + text.count(_JOINED)


def _numbers(line: int, value: str) -> Floats:
    rows: list[list[float]] = []
    for text in value.strip("[]").split("\n"):
        if re.search(r"\d,\d", text) and re.search(r"\d\s+[-+.\d]", text):
            raise FormatError(f"line {line}: a decimal comma is not supported; write a point")
        for words in filter(None, (row.replace(",", " ").split() for row in text.split(";"))):
            if wrong := next((word for word in words if not _NUMBER.fullmatch(word)), None):
                raise FormatError(f"line {line}: {wrong[:40]!r} is not a number")
            if rows and len(words) != len(rows[0]):
                raise FormatError(
                    f"line {line}: a row has {len(words)} numbers, and the first has {len(rows[0])}"
                )
            rows.append([float(word.lower().replace("d", "e")) for word in words])
        line += 1 + _count_lines(text)
    return np.array(rows, dtype=np.float64)
