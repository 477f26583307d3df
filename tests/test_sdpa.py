import gzip
import re
from pathlib import Path

import numpy as np
import pytest
import sdpap

import conepop
from conepop import Lasserre, MomentCone, Problem
from conepop._backends.conic import constraints_of
from conepop._formats import sdpa

ROOT = Path(__file__).parents[1]
PAPER = conepop.read(ROOT / "examples" / "paper.pip")


def solved_by_sdpa(path):
    """The bound by the header's formula, and SDPA's verdict."""
    header = dict(re.findall(r"^\* (sign|constant) = (\S+)$", path.read_text(), re.MULTILINE))
    A, b, c, K, J = sdpap.importsdpa(str(path))
    _, y, _, _, info = sdpap.solve(A, b, c, K, J, {"print": "no", "numThreads": 1})
    lines = [line for line in path.read_text().splitlines() if not line.startswith("*")]
    optimum = np.array(lines[3].split(), float) @ y.toarray().ravel()
    return int(header["sign"]) * optimum + float(header["constant"]), info["phasevalue"]


def relaxations():
    x, y = conepop.variables("x", 3, lower=-1, upper=2), conepop.variables("y", 2)
    quadratic = x[0] * x[1] - 3 * x[1] * x[2] + x[0] ** 2 / 3
    return {
        "paper": (PAPER, MomentCone()),
        "several blocks": (PAPER, MomentCone(sparsity="term")),
        "maximum": (conepop.read(ROOT / "examples" / "box.in"), MomentCone()),
        "maximum with a constant": (Problem(maximize=quadratic + 17.5), MomentCone()),
        "equalities and a constant": (
            Problem(minimize=quadratic - 4, subject_to=[x.sum() == 1, x @ x == 2]),
            Lasserre(1, products=True),
        ),
        "localizing blocks": (
            Problem(minimize=y[0] ** 3 + y[1], subject_to=y @ y <= 1),
            Lasserre(),
        ),
        "no diagonal block": (Problem(minimize=y @ y - y[0] + 1), Lasserre(cone="psd")),
        "nothing left": (Problem(maximize=conepop.variable("z", lower=2, upper=2) ** 3), None),
    }


@pytest.mark.filterwarnings("ignore:::sdpap")
@pytest.mark.parametrize("name", relaxations())
def test_sdpa_reproduces_our_bound(name, tmp_path):
    relaxation = conepop.relax(*relaxations()[name])
    relaxation.write(tmp_path / "out.dat-s")
    ours = relaxation.solve(solver="clarabel", tol=1e-7, recover=False).bound
    assert solved_by_sdpa(tmp_path / "out.dat-s")[0] == pytest.approx(ours, rel=1e-5, abs=1e-5)


@pytest.mark.filterwarnings("ignore:::sdpap")
def test_an_infeasible_problem_stays_infeasible(tmp_path):
    problem = conepop.read(ROOT / "tests" / "cases" / "infeasible.pip")
    conepop.relax(problem).write(tmp_path / "out.dat-s")
    assert re.search("INF|UNBD", solved_by_sdpa(tmp_path / "out.dat-s")[1])


def test_every_number_reads_back_exactly(tmp_path, monkeypatch):
    monkeypatch.setattr(sdpa, "_LINES_PER_WRITE", 7)
    relaxation = conepop.relax(*relaxations()["equalities and a constant"])
    relaxation.write(tmp_path / "out.dat-s")
    lines = (tmp_path / "out.dat-s").read_text().splitlines()
    cost, entries = np.array(lines[7].split(), float), np.loadtxt(lines[8:])
    assert cost.tolist() == relaxation.to_conic()[0][: len(cost)].tolist()
    program = relaxation._core.export(as_solved=False, unit_column=False)[2]
    exact = sdpa.as_sdp(cost, *constraints_of(program), program)
    assert entries[:, 4].tolist() == exact.matrices.data.tolist()
    assert (entries[:, 2] <= entries[:, 3]).all()
    assert len(np.unique(entries[:, :4], axis=0)) == len(entries)


def test_writing_changes_nothing_and_gzip_holds_the_same_text(tmp_path):
    relaxation = conepop.relax(PAPER)
    relaxation.write(tmp_path / "a.dat-s")
    relaxation.write(tmp_path / "b.dat-s.gz")
    unpacked = gzip.decompress((tmp_path / "b.dat-s.gz").read_bytes())
    assert unpacked == (tmp_path / "a.dat-s").read_bytes()


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full_disk(sdp):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(sdpa, "_entries", full_disk)
    target = tmp_path / "out.dat-s"
    target.write_text("old")
    with pytest.raises(conepop.FormatError, match="No space left"):
        conepop.relax(PAPER).write(target)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_bad_arguments(tmp_path):
    with pytest.raises(conepop.FormatError, match="dat-s"):
        conepop.relax(PAPER).write(tmp_path / "out.pip")
    with pytest.raises(conepop.ModelError, match="not Relaxation"):
        conepop.write(conepop.relax(PAPER), tmp_path / "out.dat-s")
