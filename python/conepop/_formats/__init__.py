"""Reading and writing problem files."""

from conepop._formats.detection import has_problem_extension
from conepop._formats.reading import FORMATS, load, read, read_bytes
from conepop._formats.writing import write

__all__ = ["FORMATS", "has_problem_extension", "load", "read", "read_bytes", "write"]
