"""Seeded properties of the assembled relaxations, against naive references."""

import itertools
import math
from dataclasses import replace

import clarabel
import naive
import numpy as np
import pytest
import scipy.linalg
from catalogue import METHODS, near, quartic_chain
from random_problems import FAMILIES, Draw, random_instance, to_problem

import conepop
from conepop import Lasserre, MomentCone
from conepop._backends.conic import constraints_of

every_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


def lower_bound(problem, method):
    """In the sense of minimization."""
    result = conepop.solve(problem, method, solver="clarabel", tol=1e-7, recover=False)
    return result.bound if problem.sense == "min" else -result.bound


def blocks_at_random_moments(relaxation):
    """Each basis of two or more monomials, with its matrix in `to_conic()`."""
    c, A, b, cones = relaxation.to_conic()
    matrices = naive.split(b - A @ np.random.default_rng(0).normal(size=len(c)), cones)[2]
    bases = [basis for basis in naive.bases_of(relaxation) if len(basis) > 1]
    return list(zip(bases, sorted(matrices, key=len, reverse=True), strict=True))


def read_moments(blocks, kind="continuous"):
    """Checks (30): two entries are equal if and only if their monomials are."""
    moments = {(): 1.0}
    for basis, matrix in blocks:
        for (i, a), (j, b) in itertools.product(enumerate(basis), repeat=2):
            moment = moments.setdefault(naive.times(a, b, kind=kind), matrix[i, j])
            assert abs(matrix[i, j] - moment) < 1e-12
    assert np.diff(sorted(moments.values())).min() > 1e-12
    return moments


def banded(draw, n, degree):
    """Neighbours interact, and the highest powers make it coercive."""
    terms = {m: draw.coefficient() for m in naive.monomials(n, degree)[1:] if m[-1] - m[0] <= 1}
    kept = {m: c for m, c in terms.items() if len(m) <= 2 or draw.flip()}
    return kept | {(v,) * degree: 9.0 for v in range(n)}


@pytest.mark.parametrize("kind", ["continuous", "binary", "spin"])
@pytest.mark.parametrize("sparsity", ["none", "correlative", "term", "both"])
@pytest.mark.parametrize(("n", "order"), [(7, 1), (5, 2), (4, 3), (3, 4), (2, 5)])
def test_entries_and_costs_equal_the_references(n, order, sparsity, kind):
    """The dense continuous case numbers its moments by rank, and the others by hashing."""
    objective = banded(Draw(n, 0), n, 2 * order)
    problem = to_problem([(kind, None, None)] * n, objective)
    relaxation = conepop.relax(problem, Lasserre(order, sparsity, cone="psd"))
    bases = naive.bases_of(relaxation)
    if sparsity == "none":
        full = {naive.times(m, kind=kind) for m in naive.monomials(n, order)}
        assert list(map(sorted, bases)) == [sorted(full)]
    assert relaxation.num_moments == len(set().union(*(naive.sums(b, kind) for b in bases)))
    moments = read_moments(blocks_at_random_moments(relaxation), kind)
    if kind == "continuous" and min(map(len, bases)) > 1:
        c = relaxation.to_conic()[0]
        cost = c @ np.random.default_rng(0).normal(size=len(c))
        assert cost == near(sum(value * moments[m] for m, value in objective.items()), 1e-12)


@pytest.mark.parametrize("order", [2, 3])
def test_a_localizing_matrix_equals_the_references(order):
    g = {(): 1.0, (0,): 0.3, (0, 1): -0.7, (1, 2): 0.9, (2, 2): 0.2}
    problem = to_problem([("continuous", None, None)] * 3, banded(Draw(0, 0), 3, 4), [(g, ">=")])
    relaxation = conepop.relax(problem, Lasserre(order, cone="psd"))
    first, (basis, matrix) = blocks_at_random_moments(relaxation)
    moments = read_moments([first])
    assert sorted(basis) == sorted(naive.monomials(3, order - 1))
    expected = np.array(
        [
            [sum(c * moments[naive.times(a, b, m)] for m, c in g.items()) for a in basis]
            for b in basis
        ]
    )
    scale = matrix[0, 0] / expected[0, 0]
    assert scale > 0
    np.testing.assert_allclose(matrix, scale * expected, atol=1e-12)


@pytest.mark.parametrize("cone", ["psd", "dnn"])
@pytest.mark.parametrize("seed", range(12))
def test_lasserres_value_equals_a_naive_builds(seed, cone):
    draw, n, order = Draw(seed, 0), 3, 1 + seed % 2
    objective = draw.polynomial(n, 2 * order, multilinear=False)
    ball = {(): 1.0} | {(v, v): -draw.size() for v in range(n)}
    equalities = [{(): -0.05, (0, 1): 1.0, (2, 2): draw.size()}] if seed % 3 == 0 else []
    constraints = [(ball, ">="), *((h, "==") for h in equalities)]
    problem = to_problem([("continuous", 0, None)] * n, objective, constraints)
    signs = [{(v,): 1.0} for v in range(n)]
    value = naive.lasserre_value(n, order, objective, [ball, *signs], equalities, cone == "dnn")
    assert lower_bound(problem, Lasserre(order, cone=cone)) == near(value, 1e-6)


@pytest.mark.parametrize("cone", ["psd", "dnn"])
@pytest.mark.parametrize(("degree", "order"), [(2, 1), (2, 2), (3, 2), (4, 2)])
@pytest.mark.parametrize("seed", range(3))
def test_a_box_has_its_linear_bounds_and_at_the_top_degree_their_product(seed, degree, order, cone):
    draw, n = Draw(seed, 0), 3
    objective = {m: draw.coefficient() for m in naive.monomials(n, degree)[1:]}
    problem = to_problem([("continuous", 0, 1)] * n, objective)
    bounds = [g for v in range(n) for g in ({(v,): 1.0}, {(): 1.0, (v,): -1.0})]
    bounds += [{(v,): 1.0, (v, v): -1.0} for v in range(n) if degree == 2 * order]
    value = naive.lasserre_value(n, order, objective, bounds, (), cone == "dnn")
    assert lower_bound(problem, Lasserre(order, cone=cone)) == near(value, 1e-6)


@pytest.mark.parametrize("sparsity", ["correlative", "term", "both"])
@pytest.mark.parametrize("region", ["box", "simplex", "ball"])
def test_a_sparse_concave_quartic_on_a_bounded_region_has_its_minimum(region, sparsity):
    """The simplex and the ball are too wide for a clique. The minimum is at a vertex."""
    n = 60
    x = conepop.variables("x", n, lower=0, upper=1 if region == "box" else None)
    weights = np.linspace(1, 2, n)
    constraints = {"box": [], "simplex": [x.sum() == 1], "ball": [x @ x <= 1]}[region]
    problem = conepop.Problem(minimize=-weights @ x**4, subject_to=constraints)
    minimum = -weights.sum() if region == "box" else -2
    assert lower_bound(problem, Lasserre(sparsity=sparsity)) == near(minimum, 1e-6)


def test_binaries_in_a_wide_constraint_get_no_localizing_blocks():
    b = conepop.variables("b", 50, kind="binary")
    problem = conepop.Problem(minimize=b[:-1] @ b[1:] - b.sum(), subject_to=b.sum() <= 1)
    relaxation = conepop.relax(problem, Lasserre(2, "correlative", products=True))
    assert len(relaxation.block_sizes) <= 50
    assert relaxation.solve().bound == near(-1, 1e-5)


def sparse_form(seed):
    """A problem of the form (1), and its H_min."""
    draw, n, degree = Draw(seed, 0), 4 + seed % 3, 4 + 2 * (seed % 2)
    forms = list(itertools.combinations_with_replacement(range(n), degree))
    objective = {m: draw.coefficient() for m in draw.sample(forms, 8)}
    sphere = {(v,) * degree: 1.0 for v in range(n)}
    problem = to_problem([("continuous", 0, None)] * n, objective, [(sphere | {(): -1.0}, "==")])
    return problem, {*objective, *sphere}


@pytest.mark.parametrize("seed", range(25))
def test_the_pruned_basis_covers_and_is_minimal(seed):
    problem, support = sparse_form(seed)
    relaxation = conepop.relax(problem, MomentCone())
    (basis,) = naive.bases_of(relaxation)
    assert support <= naive.sums(basis)
    assert relaxation.num_moments == len(naive.sums(basis))
    assert [m for m in basis if support <= naive.sums(set(basis) - {m})] == []


@pytest.mark.parametrize("seed", range(25))
def test_cliques_are_maximal_and_hold_every_edge(seed):
    problem, support = sparse_form(seed)
    (basis,) = naive.bases_of(conepop.relax(problem, MomentCone()))
    cliques = list(map(set, naive.bases_of(conepop.relax(problem, MomentCone(sparsity="term")))))
    assert set().union(*cliques) == set(basis)
    assert not any(a <= b for a, b in itertools.permutations(cliques, 2))
    for a, b in itertools.combinations_with_replacement(basis, 2):
        if naive.times(a, b) in support:
            assert any({a, b} <= clique for clique in cliques)


def moments_by_column(relaxation, monomials, width, monkeypatch):
    """The user's monomials as `offset + matrix @ y`; NaN for those without a moment."""
    x, scope = list(relaxation.problem.variables), relaxation.problem._scope
    parts = [scope.adopt(*math.prod(x[v] for v in m)._parts()) for m in monomials]
    vector = type(parts[0]).concatenate(parts)

    def moments_at(y):
        def answer(task):  # without the last column of `to_conic`, which carries the constant
            return y[: len(task.cost)], 0 * constraints_of(task.program)[1]

        naive.replace_clarabel(monkeypatch, answer)
        moments = relaxation.solve(solver="clarabel", recover=False).moments
        return moments._core.expectations(np.frombuffer(moments._values), vector)

    offset, *columns = map(moments_at, np.eye(width + 1)[:, 1:])
    return offset, np.reshape(columns, (width, len(offset))).T - offset[:, None]


@every_method
@pytest.mark.parametrize("seed", range(2 * len(FAMILIES)))
def test_the_moments_of_a_feasible_point_satisfy_the_relaxation(seed, method, monkeypatch):
    instance = random_instance(seed)
    relaxation = conepop.relax(instance.problem, method)
    c, A, b, cones = relaxation.to_conic()
    A, centre = A.toarray(), naive.cone_centre(cones)
    zeros = len(naive.split(b, cones)[0])
    names = instance.problem.variable_names
    n = len(names) - (FAMILIES[seed % len(FAMILIES)].__name__ == "objective_variable")
    monomials = naive.monomials(n, 4)[1:]
    offset, matrix = moments_by_column(relaxation, monomials, len(c), monkeypatch)
    known = ~np.isnan(offset)
    rows = np.vstack([matrix[known], A[:zeros], c])
    free = scipy.linalg.null_space(rows, rcond=1e-11)

    points = instance.feasible[:: max(1, len(instance.feasible) // 3)]
    if not instance.constraints and instance.domains[0][0] == "continuous":
        points = [*points, np.mean(points, axis=0) * 0.3 + np.array(points[0]) * 0.7]
    for point in points:
        value = float(naive.evaluate(instance.objective, point)) * (-1 if instance.maximize else 1)
        wanted = [math.prod(float(point[int(names[v][1:])]) for v in m) for m in monomials]
        rhs = np.concatenate([(wanted - offset)[known], b[:zeros], [value]])
        y = np.linalg.lstsq(rows, rhs, rcond=1e-11)[0]
        np.testing.assert_allclose(rows @ y, rhs, atol=1e-8)
        if free.size:
            # The moments of slacks are open: choose those that go deepest into the cones.
            elastic = np.column_stack([A @ free, -centre])[zeros:]
            depth = np.eye(elastic.shape[1])[-1]
            floor = clarabel.NonnegativeConeT(1)
            answer = naive.solve_conic(
                depth,
                np.vstack([elastic, -depth]),
                np.append((b - A @ y)[zeros:], 1.0),
                [*cones[bool(zeros) :], floor],
            )
            y = y + free @ answer.x[:-1]
        assert naive.violation(b - A @ y, cones) < 1e-6


@every_method
@pytest.mark.parametrize("seed", range(16, 16 + len(FAMILIES)))
def test_bare_clarabel_gives_the_bound_and_it_does_not_cross(seed, method):
    instance = random_instance(seed)
    relaxation = conepop.relax(instance.problem, method)
    conic = relaxation.to_conic()
    answer, result = naive.solve_conic(*conic), relaxation.solve(recover=False)
    assert not instance.crossed_by(result.bound)
    if "DualInfeasible" in str(answer.status):
        assert math.isinf(result.bound)
    # The value is convex in the radius. If it stays level between two, it is the optimum.
    elif naive.value_within(30, *conic) != near(naive.value_within(3, *conic), 1e-4):
        # Without signs on its moments, a relaxation can be unbounded along no ray.
        assert method.cone == "psd"
        assert result.status != "solved"
    else:
        assert result.bound == near(-answer.obj_val if instance.maximize else answer.obj_val, 2e-5)


@pytest.mark.parametrize("seed", range(24, 24 + 2 * len(FAMILIES)))
def test_dnn_is_as_tight_as_psd_and_dense_as_sparse(seed):
    problem = random_instance(seed).problem
    for method, sparsities in [
        (MomentCone(), ["term"]),
        (Lasserre(order=2), ["correlative", "term", "both"]),
    ]:
        bound = lower_bound(problem, method)
        assert math.isfinite(bound)
        weaker = [replace(method, cone="psd"), *(replace(method, sparsity=s) for s in sparsities)]
        for other in weaker:
            assert lower_bound(problem, other) <= bound + 1e-6 * max(1, abs(bound)), other


@pytest.mark.parametrize(
    "method",
    [MomentCone(sparsity="term"), *(Lasserre(sparsity=s) for s in ("correlative", "term", "both"))],
    ids=["cone-term", "correlative", "term", "both"],
)
def test_a_long_chain_has_small_blocks(method):
    n = 3000
    relaxation = conepop.relax(quartic_chain(n), method)
    assert max(relaxation.block_sizes) <= math.comb(2 + 2, 2)
    assert 4 * n <= relaxation.num_moments <= 15 * n
    assert relaxation.to_conic()[1].nnz <= 60 * n
