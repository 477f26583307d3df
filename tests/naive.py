"""Slow, plain references. A monomial is a sorted tuple of factors, and a polynomial a dict."""

import itertools
import math
from fractions import Fraction

import clarabel
import numpy as np
import scipy.sparse

from conepop._core.backends import ConicAnswer


def monomials(n, degree):
    """All in n variables, of up to that degree."""
    choose = itertools.combinations_with_replacement
    return [m for d in range(degree + 1) for m in choose(range(n), d)]


def times(*factors, kind="continuous"):
    product = sorted(itertools.chain(*factors))
    if kind == "binary":
        return tuple(sorted(set(product)))
    if kind == "spin":
        return tuple(v for v in sorted(set(product)) if product.count(v) % 2)
    return tuple(product)


def sums(basis, kind="continuous"):
    """F + F."""
    return {times(a, b, kind=kind) for a in basis for b in basis}


def evaluate(polynomial, point):
    """The exact value."""
    return sum(
        Fraction(c) * math.prod(Fraction(point[v]) for v in m) for m, c in polynomial.items()
    )


def factors_of(monomial):
    """The names in a monomial of conepop's, with repetition."""
    exponents, _, variables = monomial.to_arrays()
    powers = zip(variables, exponents.toarray()[0], strict=True)
    return tuple(sorted(repr(v) for v, power in powers for _ in range(power)))


def bases_of(relaxation):
    """Its bases, with variables by number. Slacks follow the problem's own."""
    names = [*relaxation.problem.variable_names, *(f"_slack[{k}]" for k in range(50))]
    return [
        [tuple(sorted(map(names.index, factors_of(monomial)))) for monomial in basis]
        for basis in relaxation.bases
    ]


def triangle(order):
    """Clarabel's order of entries, with their weights."""
    return [(i, j, 1 if i == j else math.sqrt(2)) for j in range(order) for i in range(j + 1)]


def split(vector, cones):
    """The part in the zero cone, the part in the orthant, and the symmetric matrices."""
    zeros, signs, matrices, entries = [], [], [], iter(vector)
    for cone in cones:
        if isinstance(cone, clarabel.PSDTriangleConeT):
            matrices.append(matrix := np.empty((cone.dim, cone.dim)))
            for i, j, weight in triangle(cone.dim):
                matrix[i, j] = matrix[j, i] = next(entries) / weight
        else:
            part = zeros if isinstance(cone, clarabel.ZeroConeT) else signs
            part.extend(itertools.islice(entries, cone.dim))
    assert next(entries, None) is None
    return np.array(zeros), np.array(signs), matrices


def violation(vector, cones):
    zeros, signs, matrices = split(vector, cones)
    return max([0.0, *abs(zeros), *-signs, *(-np.linalg.eigvalsh(m)[0] for m in matrices)])


def cone_centre(cones):
    """Ones in the orthant, and identity matrices."""
    parts = [
        [i == j for i, j, _ in triangle(cone.dim)]
        if isinstance(cone, clarabel.PSDTriangleConeT)
        else [isinstance(cone, clarabel.NonnegativeConeT)] * cone.dim
        for cone in cones
    ]
    return np.concatenate(parts).astype(float)


def solve_conic(c, A, b, cones):
    """Clarabel's own answer."""
    settings = clarabel.DefaultSettings()
    settings.verbose = settings.chordal_decomposition_enable = False
    zero = scipy.sparse.csc_matrix((len(c), len(c)))
    return clarabel.DefaultSolver(zero, c, scipy.sparse.csc_matrix(A), b, cones, settings).solve()


def value_within(radius, c, A, b, cones):
    """The conic program's value where no variable is larger than `radius`."""
    unit = scipy.sparse.identity(len(c))
    rows, sides = scipy.sparse.vstack([A, unit, -unit]), np.r_[b, np.full(2 * len(c), radius)]
    return solve_conic(c, rows, sides, [*cones, clarabel.NonnegativeConeT(2 * len(c))]).obj_val


def lasserre_value(n, order, objective, inequalities, equalities=(), dnn=False):
    """The value of (41), or of (42), written down row by row."""
    column = {m: k for k, m in enumerate(monomials(n, 2 * order))}

    def row(polynomial, *shift):
        result = np.zeros(len(column))
        for m, c in polynomial.items():
            result[column[times(m, *shift)]] += c
        return result

    def degree(polynomial):
        return max(map(len, polynomial))

    zeros = [row(h, m) for h in equalities for m in monomials(n, 2 * order - degree(h))]
    signs, entries, blocks = [], [], []
    for g in [{(): 1.0}, *inequalities]:
        half = order - (degree(g) + 1) // 2
        basis = monomials(n, half)
        entries += [weight * row(g, basis[i], basis[j]) for i, j, weight in triangle(len(basis))]
        blocks.append(clarabel.PSDTriangleConeT(len(basis)))
        signs += [row(g, m) for m in monomials(n, 2 * half) if dnn]
    rows, cost = np.array(zeros + signs + entries), row(objective)
    cones = [clarabel.ZeroConeT(len(zeros)), clarabel.NonnegativeConeT(len(signs)), *blocks]
    answer = solve_conic(cost[1:], -rows[:, 1:], rows[:, 0].copy(), cones)
    assert str(answer.status) in ("Solved", "AlmostSolved")
    return answer.obj_val + cost[0]


def replace_clarabel(monkeypatch, answer):
    """Makes Clarabel claim to have solved each task with the x and z that answer(task) gives."""

    def claim(_, task):
        x, z = answer(task)
        return ConicAnswer("solved", "Solved", 1, float(np.dot(task.cost, x)), list(x), list(z))

    monkeypatch.setattr("conepop._backends.clarabel.Clarabel.__call__", claim)
