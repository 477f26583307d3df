"""`conepop report`."""

import os
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Annotated

import typer

from conepop._batch.profile import draw_profile
from conepop._batch.records import read_current
from conepop._batch.reference import Reference
from conepop._batch.summary import ReportRow, as_csv, count, make_rows, solve_times
from conepop._cli.options import option
from conepop._cli.output import _printable, print_line, print_message
from conepop._errors import OptionError
from conepop._output import atomic_writer
from conepop._solve.result import rounded_outward


def report(
    files: Annotated[
        list[str],
        typer.Argument(metavar="RESULTS.jsonl", help="Files that conepop batch wrote."),
    ],
    reference: Annotated[
        str | None,
        option(
            "--reference",
            "FILE.csv",
            "Compare with known values, in the columns file, best_value and optionally dnn_value.",
        ),
    ] = None,
    csv: Annotated[
        str | None, option("--csv", "OUT.csv", "Write the rows as CSV; - for standard output.")
    ] = None,
    profile: Annotated[
        str | None,
        option("--profile", "OUT.png", "Draw a performance profile, as .png, .svg or .pdf."),
    ] = None,
) -> None:
    """Summarize the results of batches.

    Shows a row for each instance, unless --csv or --profile is given, and then the counts.
    """
    for output in (csv, profile):
        _protect(output, [*files, *([reference] if reference else [])])
    known = None if reference is None else Reference(reference)
    compared = known is not None
    runs = {label: make_rows(read_current(file), known) for label, file in _labels(files).items()}
    if compared and not any(row["verdict"] for rows in runs.values() for row in rows):
        print_message(f"no path in {reference} matches the end of an instance's path")
    if profile is not None:
        draw_profile({_escaped(label): solve_times(rows) for label, rows in runs.items()}, profile)
    if csv == "-":
        print_line(as_csv(runs, compared, _escaped).removesuffix("\n"))
        return
    if csv is not None:
        text = as_csv(runs, compared, _escaped)
        with atomic_writer(csv) as file:
            # Without the mark, Excel reads UTF-8 in a legacy code page.
            file.write(text.encode("ascii" if text.isascii() else "utf-8-sig"))
    if csv is None and profile is None:
        for label, rows in runs.items():
            _print_instances(label if len(runs) > 1 else "file", rows, compared)
            print_line("")
    _print_counts(runs, compared)


def _protect(output: str | None, inputs: Sequence[str]) -> None:
    if output is None or not os.path.isfile(output):
        return
    with open(output, "rb") as file:
        holds_results = b'"conepop_version"' in file.read(100)
    if holds_results or any(os.path.exists(i) and os.path.samefile(output, i) for i in inputs):
        raise OptionError(f"{output} holds results or reference values; write to another file")


def _labels(files: Sequence[str]) -> dict[str, str]:
    """The files' stems, or their paths if the stems do not tell them apart."""
    by_stem = {PurePath(file).stem: file for file in files}
    return by_stem if len(by_stem) == len(set(files)) else {file: file for file in files}


def _print_instances(title: str, rows: Sequence[ReportRow], compared: bool) -> None:
    header = [title, "status", "bound", "certified", "objective", "gap", "seconds"]
    table = [header + ["best_value", "verdict"] * compared]
    folder = _common_folder([row["name"] for row in rows])
    for row in rows:
        doubt = " (unproven)" if row["unproven"] else ""
        cells = [
            row["name"].removeprefix(folder),
            row["status"] + (doubt if row["bound"] is None else ""),
            "-" if row["bound"] is None else rounded_outward(row["bound"], row["sense"]) + doubt,
            "yes" if row["certified"] else "no",
            _number(row["objective"], ".10g"),
            "-" if row["gap"] is None else f"{row['gap']:.1e}{doubt}",
            _number(row["seconds"], ".3f"),
        ]
        if compared:
            verdict = row["verdict"] + doubt if row["verdict"] else "-"
            cells += [_number(row["best_value"], ".10g"), verdict]
        table.append(cells)
    _print_table(table, "<<><>>>><")


def _common_folder(names: Sequence[str]) -> str:
    folders = PurePath(names[0]).parents if names else ()
    starts = (f"{folder}/" for folder in folders)
    return next((start for start in starts if all(n.startswith(start) for n in names)), "")


def _print_counts(runs: Mapping[str, Sequence[ReportRow]], compared: bool) -> None:
    table = [["", *runs]]
    for name, values in count(runs, compared).items():
        table.append([name, *(_number(v, "," if isinstance(v, int) else ",.2f") for v in values)])
    _print_table(table, "<" + ">" * len(runs))


def _number(value: float | None, style: str) -> str:
    return "-" if value is None else format(value, style)


def _escaped(text: str) -> str:
    return _printable(text).replace("\n", r"\n")


def _print_table(table: Sequence[Sequence[str]], alignments: str) -> None:
    """Plain columns, so that no terminal's width ever cuts a name or a number short."""
    table = [list(map(_escaped, row)) for row in table]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        cells = zip(row, alignments, widths, strict=False)
        print_line("  ".join(f"{cell:{side}{width}}" for cell, side, width in cells).rstrip())
