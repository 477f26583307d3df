"""Telling a file's format from its extension or its content."""

import os
import re

from conepop._errors import FormatError
from conepop._formats.ampl import nl_form
from conepop._formats.matrices import formats_that_fit

_EXTENSIONS = {
    ".pip": "pip",
    ".lp": "lp",
    ".mps": "mps",
    ".qps": "mps",
    ".opb": "opb",
    ".nl": "nl",
    ".gms": "gams",
    ".gams": "gams",
    ".qplib": "qplib",
    ".json": "poema",
    ".clq": "dimacs",
    ".col": "dimacs",
    ".dimacs": "dimacs",
    ".sparse": "bqp",
    ".bqp": "bqp",
    ".mc": "maxcut",
    ".maxcut": "maxcut",
    ".qap": "qaplib",
    ".m": "matpower",
    ".dat-s": "sdpa",
}
# Files of every kind are called so, and the content comes first.
_WEAK_EXTENSIONS = {".dat": "qaplib", ".in": "boxqp"}
_FOREIGN_EXTENSIONS = {".osil": "OSiL"}

_COMPRESSED = re.compile(r"\.(gz|bz2|xz|zst)\Z")
_COMMENT_MARKS = b"\\*$#%!/"
_LINE = re.compile(rb"\S[^\n]*")
_JSON_START = re.compile(rb"\s*\{")
_NATIVE_MARK = re.compile(rb'"format"\s*:\s*"conepop"')
_LP_START = re.compile(rb"(?i)(min|max)(imi[sz]e|imum)?(?![\w.-])")
_LP_BRACKET = re.compile(rb"(?m)^(?:[^\\\n]*[ \t:+-])?\[")
_MPS_START = re.compile(rb"(?i)(name|rows|objsense|objname)\b")
_MPS_COLUMNS = re.compile(rb"(?im)^[ \t]*columns[ \t]*$")
# The competitions' header, or their names in a statement. lp_solve's files also begin with "min:".
_OPB_START = re.compile(rb"\s*\*\s*#variable=")
_OPB_STATEMENT = re.compile(rb"(min:)?[-+\d\s]*~?x\d[-+~x\d\s>=]*;\s*$")
_GAMS_START = re.compile(rb"(?im)^[ \t]*(\w+[ \t]+)?(variables?|equations?)\b")
_MATPOWER_TABLE = re.compile(rb"(?im)^[ \t]*\w+\.bus[ \t]*=\s*\[")
# Its counts and block sizes stand on three lines. The costs follow, and then the first entry.
_SDPA_START = re.compile(
    rb'\s*+(?:["*].*+\n\s*+)*+(?:\d++[ \t]*+(?:[=(a-z].*+)?\n\s*+){2}(?:\S.*+\n\s*+){2}'
    rb"[01](?:[ \t]+\d+){3}[ \t]+\S+\s"
)
_QPLIB_TYPE = re.compile(rb"(?i)[ldcq][cbmig][nbldcq]\b")
_DIMACS_HEADER = re.compile(rb"(?im)^[ \t]*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d")


def extension_of(name: str) -> str:
    """In lower case, and without that of a compressor or the `.b` of a binary DIMACS file."""
    return os.path.splitext(_COMPRESSED.sub("", name.lower()).removesuffix(".b"))[1]


def is_native_name(name: str) -> bool:
    return _COMPRESSED.sub("", name.lower()).endswith(".conepop.json")


def has_problem_extension(name: str | os.PathLike[str]) -> bool:
    """Whether a file of this name is expected to hold a problem."""
    extension = extension_of(os.fspath(name))
    return extension in _EXTENSIONS or extension in _WEAK_EXTENSIONS


def detect_format(name: str, text: bytes) -> str | None:
    """The format's name, or None if nothing tells it."""
    extension = extension_of(name)
    if is_native_name(name) or (_JSON_START.match(text) and _NATIVE_MARK.search(text)):
        return "conepop"
    if extension in _EXTENSIONS:
        return _EXTENSIONS[extension]
    if extension in _FOREIGN_EXTENSIONS:
        raise FormatError(
            f"{_FOREIGN_EXTENSIONS[extension]} files cannot be read; convert it to LP, PIP or GAMS"
        )
    first, second = _first_lines(text)
    usual = _WEAK_EXTENSIONS.get(extension)
    if first.startswith(b"{"):
        return "poema"
    if first[:1].isalpha() and _MATPOWER_TABLE.search(text):
        return "matpower"
    if _QPLIB_TYPE.match(second) and re.search(rb"(?im)^[ \t]*(min|max)imi[sz]e", text):
        return "qplib"
    if nl_form(text):
        return "nl"
    if _MPS_START.match(first) and _MPS_COLUMNS.search(text):
        return "mps"
    if _OPB_START.match(text) or (text.startswith(b"*") and _OPB_STATEMENT.match(first)):
        return "opb"
    if _LP_START.match(first):
        return "lp" if _LP_BRACKET.search(text) else "pip"
    if first[:1].lower() in (b"c", b"p") and _DIMACS_HEADER.search(text):
        return "dimacs"
    if usual is None and _SDPA_START.match(text):
        return "sdpa"
    if not first[:1].isdigit():
        return "gams" if _GAMS_START.search(text) else usual
    if usual is not None and len(first.split()) != 2:  # no list of edges
        return usual
    return _numeric_format(text, usual)


def _first_lines(text: bytes) -> tuple[bytes, bytes]:
    lines = (line[0] for line in _LINE.finditer(text) if line[0][0] not in _COMMENT_MARKS)
    return next(lines, b""), next(lines, b"")


def _numeric_format(text: bytes, usual: str | None) -> str | None:
    fitting = formats_that_fit(text)
    # An extension's own format is never overruled: its truncated file may fit another by chance.
    if usual is not None and (usual in fitting or "maxcut" not in fitting):
        return usual
    if len(fitting) > 1:
        raise FormatError(
            "the content does not tell which problem these numbers describe; "
            f"choose with {' or '.join(f'--format {name}' for name in fitting)} (format= in Python)"
        )
    return fitting[0] if fitting else None
