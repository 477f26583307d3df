"""From a file as it was saved to the one form of text that the readers see."""

import io
import json
import re
from collections.abc import Callable

from conepop._errors import FormatError

MAX_BYTES = 2**30

_CHUNK = 2**24
_CPLEX_LATIN_1 = b"\\ENCODING=ISO-8859-1"
_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")


def read_limited(read: Callable[[int], bytes]) -> bytes:
    """All that a stream's `read` gives, up to the limit on size."""
    chunks, size = [], 0
    while chunk := read(_CHUNK):
        size += len(chunk)
        require_size(size)
        chunks.append(chunk)
    return b"".join(chunks)


def require_size(size: int) -> None:
    if size > MAX_BYTES:
        raise FormatError(f"the file is larger than the limit of {MAX_BYTES:,} bytes")


def decompress(data: bytes) -> bytes:
    """Undo gzip, bzip2, xz or Zstandard, whatever the file is called."""
    from xopen import xopen

    try:
        with xopen(io.BytesIO(data), "rb", threads=0) as file:
            return read_limited(file.read)
    except (FormatError, MemoryError):
        raise
    except Exception as error:  # each decompressor has an exception of its own
        raise FormatError(f"the compressed data is truncated or damaged ({error})") from None


def decode(data: bytes) -> bytes:
    """UTF-8 with a line feed between lines, from UTF-8, UTF-16 or UTF-32.

    Bytes of a legacy code page become U+FFFD, which the readers allow in comments alone.
    """
    text = data.decode(json.detect_encoding(data), errors="replace")
    if data.startswith(_CPLEX_LATIN_1) and "\ufffd" in text:  # the file names its code page
        text = data.decode("latin-1")
    data = text.replace("\ufeff", "").encode()
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.removesuffix(b"\x1a")  # the end-of-file mark of DOS
    if (at := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, at) + 1
        raise FormatError(
            f"line {line}: a zero byte; the file is damaged, or is no text; unpack a zip file first"
        )
    if not data or data.isspace():
        raise FormatError("the file is empty")
    return data


def plain_typography(text: bytes) -> bytes:
    """Replace the spaces and the minus sign that come with text pasted from a document."""
    if text.isascii():
        return text
    return _SPACES.sub(" ", text.decode()).replace("\u2212", "-").encode()
