"""SDPA files as problems."""

import pytest
from format_samples import SDPA, parse

import conepop
from conepop import FormatError


def test_a_row_beside_its_negative_is_an_equation():
    problem = parse(SDPA, "sdpa")
    assert [c.relation for c in problem.constraints] == ["==", ">>"]
    assert conepop.solve(problem).objective == pytest.approx(3.5, abs=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1 1 2 2 1", "1 1 3 3 1", "line 10: the entry lies outside"),
        ("1 1 2 2 1", "3 1 2 2 1", "line 10: the matrix must be"),
        ("1 1 2 2 1", "1 1 2 2 1,5", "line 10: a number has a decimal comma"),
        ("1 1 2 2 1", "1 1 2 2", "line 10: expected a matrix"),
        ("1 1 2 2 1", "0 1 2 1 1", "line 10: the entry is given twice"),
        ("2 = mDIM", "2000 = mDIM", "truncated"),
        ("{2, -2}", "{200000, -2}", "entries"),
    ],
)
def test_a_bad_sdpa_file_is_refused(old, new, cause, tmp_path):
    (path := tmp_path / "bad.dat-s").write_text(SDPA.replace(old, new))
    with pytest.raises(FormatError, match=cause):
        conepop.read(path)
