"""The readers against published values. These skip where the instances are not at hand."""

import csv

import numpy as np
import pytest
from format_samples import scip_optimum

import conepop
from conepop import FormatError
from conepop._formats import read, read_bytes, write

REFUSED = {
    "poema/other_types/tru3.json": "no polynomial problem",
}
BOUNDED_OBJVAR = {"gams/globallib/circle.gms", "gams/globallib/prob06.gms"}


@pytest.fixture(scope="module")
def instances(data):
    with open(data / "instances.csv", newline="") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def test_every_instance_is_read_or_refused_by_name(data, instances):
    for file, row in instances.items():
        if file in REFUSED:
            with pytest.raises(FormatError, match=REFUSED[file]):
                read(data / file)
            continue
        is_graph = file.startswith(("biqmac/rudy", "biqmac/ising"))
        problem = read(data / file, "maxcut" if is_graph else None)
        assert problem.sense == (row["sense"] or "min"), file
        assert problem.num_variables == int(row["variables"]) + (file in BOUNDED_OBJVAR), file


@pytest.mark.parametrize("number", ["0031", "2967", "3562", "3815"])
def test_qplib_solutions(number, data, instances):
    file = f"qplib/QPLIB_{number}.qplib"
    problem = read(data / file)
    lines = (data / file).with_suffix(".sol").read_text().splitlines()
    given = {name: float(value) for name, value in map(str.split, lines)}
    value = given.pop("objvar")
    assert set(given) <= set(problem.variable_names)
    point = dict.fromkeys(problem.variable_names, 0.0) | given
    assert problem.evaluate(point) == pytest.approx(value, rel=1e-12)
    assert value == pytest.approx(float(instances[file]["best_value"]), rel=1e-9)
    assert problem.violation(point) < 1e-9


@pytest.mark.parametrize(
    "name", ["nvs11", "nvs12", "nvs13", "nvs19", "nvs24", "st_miqp2", "st_test4", "st_testph4"]
)
def test_gams_and_lp_agree(name, data):
    gams, lp = read(data / f"gams/minlplib1/{name}.gms"), read(data / f"lp/minlplib/{name}.lp")

    def declarations(p):
        return dict(zip(p.variable_names, zip(p.kinds, p.lower, p.upper, strict=True), strict=True))

    def values(p, point):
        return [p.evaluate(point), *(c.body.evaluate(point) for c in p.constraints)]

    assert declarations(gams) == declarations(lp)
    assert [c.relation for c in gams.constraints] == [c.relation for c in lp.constraints]
    for x in np.random.default_rng(0).uniform(-5, 5, (5, lp.num_variables)):
        point = dict(zip(lp.variable_names, x, strict=True))
        assert values(gams, point) == pytest.approx(values(lp, point), rel=1e-12)


@pytest.mark.parametrize(
    "name",
    [
        *(f"globallib/{n}" for n in ("ex2_1_1", "ex4_1_9", "ex7_3_1", "ex9_2_4", "st_e01")),
        *(f"globallib/{n}" for n in ("st_e19", "st_ph10", "circle", "mathopt1")),
        *(f"minlplib1/{n}" for n in ("alan", "gbd", "nvs11", "st_e13")),
    ],
)
def test_scip_finds_the_listed_optimum_in_our_pip(name, data, instances, tmp_path):
    pytest.importorskip("pyscipopt")
    write(read(data / f"gams/{name}.gms"), tmp_path / "a.pip")
    listed = float(instances[f"gams/{name}.gms"]["best_value"])
    assert scip_optimum(tmp_path / "a.pip") == pytest.approx(listed, rel=1e-4, abs=1e-4)


def test_the_optimal_assignment_of_nug12(data):
    places = np.array([12, 7, 9, 3, 4, 8, 11, 1, 5, 6, 10, 2]) - 1
    assert read(data / "qaplib/nug12.dat").evaluate(np.eye(12)[places]) == 578


def test_half_a_graph_is_not_taken_for_a_doubled_header(data):
    for path in sorted(data.glob("dimacs/*.clq")):
        lines = path.read_bytes().splitlines(keepends=True)
        edges = [at for at, line in enumerate(lines) if line.startswith(b"e")]
        with pytest.raises(FormatError, match="truncated"):
            read_bytes(b"".join(lines[: edges[len(edges) // 2]]), path.name)


@pytest.mark.parametrize(
    ("file", "optimum"),
    [
        ("gams/globallib/ex3_1_1.gms", 7049.248021),
        ("gams/globallib/ex9_2_5.gms", 5),
        ("gams/minlplib1/tln4.gms", 8.3),
        ("boxqp/spar100-075-1.in", 7384.19565),
        ("biqmac/rudy/g05_100.0", 1430),
        ("qaplib/nug12.dat", 578),
        ("dimacs/keller4.clq", 11),
    ],
)
def test_the_search_for_points_reaches_published_optima(data, file, optimum):
    problem = conepop.read(data / file, format="maxcut" if "rudy" in file else None)
    result = conepop.solve(problem, conepop.Lasserre(), max_iterations=1, threads=1)
    assert result.objective == pytest.approx(optimum, rel=1e-6)
    assert problem.violation(result.x) <= 1e-9
