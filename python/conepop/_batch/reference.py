"""Known optimal values from a CSV file, and how a record compares with them."""

from __future__ import annotations

import collections
import csv
import io
import math
import re
from dataclasses import dataclass

from conepop._batch.inputs import path_parts
from conepop._batch.records import FileRecord
from conepop._errors import FormatError
from conepop._formats import decoding, load

TOLERANCE = 1e-4  # relative to max(1, |value|)

_NO_VALUE = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")  # one thousand, or one?


@dataclass(frozen=True)
class KnownValues:
    best_value: float | None
    dnn_value: float | None


class Reference:
    def __init__(self, path: str) -> None:
        data = load(path)
        try:
            self._rows = _parse(decoding.plain_typography(decoding.decode(data)).decode())
        except (FormatError, csv.Error) as error:
            raise FormatError(f"{path}: {error}") from None
        self._by_name = collections.defaultdict(list)
        for parts in self._rows:
            self._by_name[parts[-1]].append(parts)

    def find(self, file: str) -> KnownValues | None:
        """The row with the longest path that ends `file`, or else the only one that `file` ends."""
        parts = path_parts(file)
        for start in range(len(parts)):
            if parts[start:] in self._rows:
                return self._rows[parts[start:]]
        longer = [row for row in self._by_name[parts[-1] if parts else ""] if _ends(row, parts)]
        return self._rows[longer[0]] if len(longer) == 1 else None


def is_near(value: float | None, known: float | None) -> bool:
    if value is None or known is None:
        return False
    return abs(value - known) <= TOLERANCE * max(1.0, abs(known))


def crosses(record: FileRecord, best_value: float) -> bool:
    """Whether the record rules out a value that some feasible point is known to reach."""
    bound = record["bound"]
    if bound is None or record["status"] == "infeasible":
        return bool(record["status"] == "infeasible")
    beyond = bound < best_value if record["sense"] == "max" else bound > best_value
    return beyond and not is_near(bound, best_value)


def _ends(path: tuple[str, ...], end: tuple[str, ...]) -> bool:
    return path[-len(end) :] == end


def _parse(text: str) -> dict[tuple[str, ...], KnownValues]:
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        headers = ([re.sub(r"[ -]", "_", cell.strip().lower()) for cell in row] for row in reader)
        header = next((row for row in headers if {"file", "best_value"} <= set(row)), None)
        if header is not None:
            break
    else:
        raise FormatError("no line names the columns file and best_value")
    for column in ("file", "best_value", "dnn_value"):
        if header.count(column) > 1:
            raise FormatError(f"two columns are named {column}; remove one")
    rows: dict[tuple[str, ...], KnownValues] = {}
    for row in reader:
        where = f"line {reader.line_num}"
        if any(cell.strip() for cell in row[len(header) :]):
            raise FormatError(f"{where} has more cells than the header; is there a decimal comma?")
        cells = dict(zip(header, map(str.strip, row), strict=False))
        parts = path_parts(cells.get("file", ""))
        if not parts or cells["file"].lower() == "file":
            continue
        if "\ufffd" in cells["file"]:
            raise FormatError(f"{where}: the file's name is not in UTF-8; save it as CSV UTF-8")
        known = KnownValues(
            _number(cells.get("best_value", ""), delimiter, where),
            _number(cells.get("dnn_value", ""), delimiter, where),
        )
        if rows.setdefault(parts, known) != known:
            raise FormatError(f"{where} gives {cells['file']} other values than an earlier line")
    return rows


def _number(cell: str, delimiter: str, where: str) -> float | None:
    if cell.lower() in _NO_VALUE:
        return None
    decimal_comma = delimiter != "," and not _GROUPED.fullmatch(cell)
    try:
        value = float(cell.replace(",", ".") if decimal_comma else cell)
    except ValueError:
        raise FormatError(
            f"{where}: {cell!r} is not a plain number; write it like -1234.5"
        ) from None
    return value if math.isfinite(value) else None
