"""From a path or from bytes to a problem."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator

from conepop._core import formats as core
from conepop._core.modelling import Model
from conepop._errors import ConepopError, FormatError, OptionError
from conepop._formats import ampl, decoding, dimacs, matrices
from conepop._formats.detection import detect_format, extension_of
from conepop._formats.matpower import read_matpower
from conepop._formats.native import read_native
from conepop._formats.sdpa_reader import read_sdpa
from conepop._model.problem import Problem


def _named(read: Callable[[bytes], tuple[Model, list[str]]]) -> Callable[[bytes], Problem]:
    return lambda text: Problem._from_model(*read(text))


_READERS: dict[str, Callable[[bytes], Problem]] = {
    "pip": _named(core.read_pip),
    "lp": _named(core.read_lp),
    "mps": _named(core.read_mps),
    "opb": _named(core.read_opb),
    "nl": lambda text: ampl.read_nl(text).problem,
    "gams": _named(core.read_gams),
    "qplib": _named(core.read_qplib),
    "poema": _named(core.read_poema),
    "conepop": read_native,
    "sdpa": read_sdpa,
    "qaplib": matrices.read_qaplib,
    "boxqp": matrices.read_boxqp,
    "dimacs": dimacs.read_dimacs,
    "bqp": matrices.read_bqp,
    "maxcut": matrices.read_maxcut,
    "matpower": read_matpower,
}
FORMATS = tuple(_READERS)


def read(path: str | os.PathLike[str], format: str | None = None) -> Problem:
    """Read a problem file, compressed or not. The path `"-"` is standard input.

    The extension or the content picks the format, unless `format` names one of `"pip"`, `"lp"`,
    `"mps"`, `"opb"`, `"nl"`, `"gams"`, `"qplib"`, `"poema"`, `"qaplib"`, `"boxqp"`, `"dimacs"`,
    `"bqp"`, `"maxcut"`, `"matpower"`, `"sdpa"` and `"conepop"`.
    Raises `FormatError`, with the file, the line and the cause, for whatever cannot be read.
    """
    format = _checked(format)
    name = "standard input" if path == "-" else path_text(path)
    if format in (None, "nl") and extension_of(name) == ".nl":
        return read_nl(name).problem
    with _naming(name):
        data = _standard_input() if path == "-" else _contents(name)
    return read_bytes(data, name, format)


def read_nl(path: str) -> ampl.NlFile:
    """An .nl file, with the names in the .col and .row files beside it."""
    stem = path[: path.lower().rfind(".nl")]
    with _naming(path):
        beside = (stem + extension for extension in (".col", ".row"))
        names = [_contents(name) if os.path.isfile(name) else b"" for name in beside]
        data = decoding.decompress(_contents(path))
        if ampl.nl_form(data) != b"b":
            data = decoding.plain_typography(decoding.decode(data))
        return ampl.read_nl(data, *names)


def read_bytes(data: bytes, name: str, format: str | None = None) -> Problem:
    """Read the contents of a file. `name` gives the extension, and goes in messages."""
    format = _checked(format)
    with _naming(name):
        decoding.require_size(len(data))
        data = decoding.decompress(data)
        if format in (None, "dimacs") and dimacs.is_binary_dimacs(data):
            return dimacs.read_binary_dimacs(data)
        if format in (None, "nl") and ampl.nl_form(data) == b"b":
            return ampl.read_nl(data).problem
        text = decoding.decode(data)
        plain = decoding.plain_typography(text)
        format = format or detect_format(name, plain)
        if format is None:
            raise FormatError(
                "neither the extension nor the content tells the format; choose with --format "
                f"(format= in Python) from {', '.join(FORMATS)}"
            )
        # JSON has names in strings, which must stay as they are.
        return _READERS[format](text if format in ("poema", "conepop") else plain)


def load(path: str) -> bytes:
    """A file's bytes as they are stored."""
    with _naming(path):
        return _contents(path)


def path_text(path: str | os.PathLike[str]) -> str:
    try:
        return os.fsdecode(path)
    except TypeError:
        raise OptionError(f"expected a path, not {type(path).__name__}") from None


def _checked(format: object) -> str | None:
    if format is None:
        return None
    if not isinstance(format, str) or format.lower() not in FORMATS:
        raise OptionError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    return format.lower()


def _contents(path: str) -> bytes:
    if "\0" in path:
        raise FormatError("a path cannot hold a zero byte")
    with open(path, "rb") as file:
        decoding.require_size(os.fstat(file.fileno()).st_size)
        return decoding.read_limited(file.read)


def _standard_input() -> bytes:
    if sys.stdin is None or sys.stdin.closed:
        raise FormatError("it is closed")
    if not hasattr(sys.stdin, "buffer"):  # replaced by a stream of text
        return decoding.read_limited(lambda size: sys.stdin.read(size).encode(errors="replace"))
    return decoding.read_limited(sys.stdin.buffer.read)


@contextlib.contextmanager
def _naming(name: str) -> Iterator[None]:
    """Report whatever goes wrong as a `FormatError` that begins with the file's name."""
    try:
        yield
    except ConepopError as error:
        raise FormatError(f"{name}: {error}") from None
    except OSError as error:
        raise FormatError(f"{name}: cannot be read: {error.strerror or error}") from error
    except MemoryError:
        raise FormatError(f"{name}: the problem does not fit in memory") from None
