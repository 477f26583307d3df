"""Files as people save them, damaged files, and files past the limits."""

import bz2
import codecs
import gzip
import io
import lzma
import re

import pytest
from format_samples import PIP, SAMPLES, contents, parse
from fuzz_readers import fuzz

from conepop import FormatError, OptionError
from conepop._formats import FORMATS, has_problem_extension, read, read_bytes

KEYWORDS = r"Maximize|maximiz\w+|Subject To|Bounds|free|General|Binary|End|Variables|Solve|p edge"

SAVED = {
    "utf-8 mark": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 big-endian": lambda t: codecs.BOM_UTF16_BE + t.encode("utf-16-be"),
    "utf-16 without a mark": lambda t: t.encode("utf-16-le"),
    "utf-32": lambda t: t.encode("utf-32"),
    "cp1252 comment": lambda t: t.replace("A small", "Größe – ½").encode("cp1252"),
    "shift-jis comment": lambda t: t.replace("A small", "問題").encode("shift_jis"),
    "cr": lambda t: t.replace("\n", "\r").encode(),
    "dos": lambda t: t.replace("\n", "\r\n").encode() + b"\x1a",
    "no last line end": lambda t: t.rstrip().encode(),
    "tabs": lambda t: re.sub(r"(?<!\w) | (?![a-z])", "\t", t).encode(),
    "blank lines": lambda t: ("\n" + t.replace("\n", " \n\n")).encode(),
    "indented": lambda t: ("  " + t.replace("\n", "\n  ")).encode(),
    "upper case": lambda t: re.sub(KEYWORDS, lambda m: m[0].upper(), t).encode(),
    "wrapped": lambda t: t.replace(" + ", "\n + ").replace(" - ", " -\n ").encode(),
    "numbers": lambda t: re.sub(r"\b0\.5", ".5", t).replace("1000", "1E+3").encode(),
    "two signs": lambda t: t.replace(" - 0.5", " + -0.5").encode(),
    "gzip": lambda t: gzip.compress(t.encode()),
    "bzip2": lambda t: bz2.compress(t.encode()),
    "xz": lambda t: lzma.compress(t.encode(), preset=0),
}


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("how", SAVED)
def test_saved_forms_read_as_the_clean_file(how, format):
    given = format if format in ("bqp", "maxcut") else None  # the content tells the others
    problem = read_bytes(SAVED[how](SAMPLES[format]), "sample", given)
    assert contents(problem) == contents(parse(SAMPLES[format], format))


def test_pasted_spaces_and_minus_signs():
    pasted = PIP.replace(" ", "\u00a0").replace("-", "\u2212")
    assert contents(parse(pasted, "pip")) == contents(parse(PIP, "pip"))


@pytest.mark.parametrize("format", sorted(set(FORMATS) - {"dimacs"}))
def test_a_decimal_comma_is_named(format):
    text = SAMPLES[format]
    places = [match.start() for match in re.finditer(r"(?<=\d)\.(?=5|25)", text)]
    assert places
    for at in places:
        line = text.count("\n", 0, at) + 1
        with pytest.raises(FormatError, match=f"line {line}: .*decimal comma"):
            parse(f"{text[:at]},{text[at + 1 :]}", format)


def test_a_legacy_code_page_in_a_name_is_not_guessed():
    with pytest.raises(FormatError, match=r"line 3: .*UTF-8"):
        read_bytes(PIP.replace(" y", " ÿ").encode("cp1252"), "a.pip")


@pytest.mark.parametrize("format", sorted(set(FORMATS) - {"sdpa"}))  # it counts no entries
def test_a_truncated_file_is_refused(format):
    text = SAMPLES[format].rstrip()
    if format == "gams":
        text = "* written by GAMS Convert\n" + text
    for length in range(len(text)):
        with pytest.raises(FormatError):
            parse(text[:length], format)


@pytest.mark.parametrize(
    ("format", "text"),
    [
        ("boxqp", "1000000000\n1 2 3"),
        ("qaplib", "1000000000\n1 2 3"),
        ("qaplib", "1e200\n1 2 3"),
        ("bqp", "1000000000 1\n1 2 3"),
        ("maxcut", "1000000000 1\n1 2 3"),
        ("dimacs", "p edge 1000000000 1\ne 1 2"),
        ("dimacs", "p edge 100000 1\ne 1 2"),
        ("bqp", "10000000 1\n1 2 3"),
        ("maxcut", "10000000 1\n1 2 3"),
        ("dimacs", "p edge 3000 1\ne 1 2"),
        ("qplib", "a\nQCN\nminimize\n10000000\n"),
        ("qplib", "a\nQCL\nminimize\n1\n10000000\n"),
        ("poema", '{"nvar": 10000000, "constraints": []}'),
        ("qplib", "a\nQCN\nminimize\n1000000000\n"),
        ("poema", '{"nvar": 1000000000, "constraints": []}'),
        ("poema", '{"doc": ' + "[" * 100_000),
        ("poema", SAMPLES["poema"].replace("[-1, [2], [1]]", "[-1, [1e9], [1]]")),
        ("pip", "min (a+b+c+d)^5000\nend"),
        ("pip", "min (a+b+c+d)^200\nend"),
        ("pip", "min (a+b+c+d+e+f+g+h)^60\nend"),
        ("pip", "min x^1e300\nend"),
        ("pip", "min x^600 y^600\nend"),
        ("pip", "min " + "(" * 100_000 + "x" + ")" * 100_000 + "\nend"),
        ("gams", "Variable x; Equation e; e.. " + "sqr(" * 100_000),
    ],
    ids=lambda value: value[:20],
)
def test_limits(format, text):
    with pytest.raises(FormatError, match=r"^sample: line \d+: .*limit"):
        parse(text, format)


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_the_limit_on_size_holds_after_decompression(monkeypatch, packer):
    monkeypatch.setattr("conepop._formats.decoding.MAX_BYTES", 1000)
    with pytest.raises(FormatError, match="limit of 1,000 bytes"):
        read_bytes(packer.compress(PIP.encode() + b"\n" * 1000), "a.pip")
    with pytest.raises(FormatError, match="compressed data is truncated"):
        read_bytes(packer.compress(PIP.encode())[:-9], "a.pip")


def test_the_extension_is_seen_through_that_of_a_compressor():
    assert read_bytes(bz2.compress(SAMPLES["maxcut"].encode()), "a.mc.bz2").sense == "max"
    assert read_bytes(lzma.compress(SAMPLES["bqp"].encode()), "a.bqp.XZ").sense == "min"


@pytest.mark.parametrize(("miss", "violation"), [(5e-7, 0), (2e-6, 2e-6)])
@pytest.mark.parametrize(
    ("format", "text"),
    [
        ("lp", "min x\nst\n c: x - x + 1 = SIDE\nend"),
        ("mps", "ROWS\n N o\n E c\nCOLUMNS\n x o 1\nRHS\n B c MISS\nENDATA"),
        ("gams", "Variable objvar; Scalar a /1/; Equation c; c.. a =e= SIDE;"),
    ],
)
def test_a_row_of_constants_has_the_tolerance_of_a_point(format, text, miss, violation):
    problem = parse(text.replace("SIDE", str(1 + miss)).replace("MISS", str(miss)), format)
    assert problem.violation([0]) == pytest.approx(violation, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("data", "name", "cause"),
    [
        (b"", "a.pip", "empty"),
        (b"\xef\xbb\xbf \r\n", "a.gms", "empty"),
        (b"Minimize\n x\0\0", "a.pip", "line 2: a zero byte"),
        (gzip.compress(PIP.encode())[:-9], "a.pip.gz", "compressed data is truncated"),
        (b"PK\x03\x04\x14\0", "a.lp", "unpack a zip file"),
        (b"<osil>", "a.osil", "OSiL"),
        (b"Dear reader", "a.txt", "--format"),
        (SAMPLES["maxcut"].encode(), "g05_60.0", "--format maxcut or --format bqp"),
        (SAMPLES["maxcut"].encode(), "a.dat", "--format maxcut or --format bqp"),
        (SAMPLES["boxqp"].encode(), "a.dat", "QAPLIB.*truncated"),
    ],
    ids=range(10),
)
def test_files_that_cannot_be_read(data, name, cause):
    with pytest.raises(FormatError, match=f"^{name}: .*{cause}"):
        read_bytes(data, name)


def test_paths(tmp_path):
    path = tmp_path / "Größe 1.SPARSE.gz"
    path.write_bytes(gzip.compress(SAMPLES["bqp"].encode()))
    assert (read(path).sense, read(str(path), format="maxcut").sense) == ("min", "max")
    assert has_problem_extension(path.name)
    assert not has_problem_extension("QPLIB_0031.sol")
    for unreadable in (tmp_path, tmp_path / "missing.pip"):
        with pytest.raises(FormatError, match=f"{unreadable.name}: cannot be read"):
            read(unreadable)
    with pytest.raises(OptionError, match="unknown format 'osil'; choose from pip, lp"):
        read(path, "osil")


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(PIP.encode()))))
    assert contents(read("-")) == contents(parse(PIP, "pip"))
    with pytest.raises(FormatError, match="standard input: the file is empty"):
        read("-")


def test_mutated_files_are_read_or_refused():
    outcomes = fuzz(range(5000))
    assert outcomes["read"] > 100
    assert outcomes["refused"] > 100
