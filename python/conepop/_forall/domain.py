"""One for-all constraint, and the search for points at which it is tight or fails."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conepop._arrays import Floats
from conepop._core.modelling import Model, Parametric
from conepop._core.squares import Descents, values_where_met
from conepop._formats.native import Document, model_of
from conepop._verify import checker
from conepop._verify.statement import statement_from

_LEAST, _LARGEST = 1e-10, 1e10  # sizes of a coordinate, so that no monomial underflows or overflows
_MOST_DIGITS = 270
_AT_AN_END = 0.12  # the chance of a drawn coordinate, for each end
_GRIDS = (2.0**-3, 2.0**-20)  # on which a point may meet an equation exactly


class Quantified:
    """A point has the quantified variables, and for a matrix then a vector that it is tested on."""

    def __init__(self, document: Document, index: int) -> None:
        self.document, self.index, self.part = document, index, document["forall"][index]
        self.inner = checker.inner_problem(document, index, None, unit=True)
        self.size = len(self.part["variables"])
        self.width = len(self.inner["variables"]) - len(document["variables"])
        own = self.inner["variables"][: self.width]
        self.lower = np.array([v.get("lower", -math.inf) for v in own], float)
        self.upper = np.array([v.get("upper", math.inf) for v in own], float)
        self._kinds = np.array([v["kind"] for v in own])
        self.discrete = bool((self._kinds != "continuous").any())
        self.bounded = np.isfinite(self.upper - self.lower)
        self.polynomial = not self.part["definitions"]
        self.rows = [
            row for row in self.inner["constraints"][: len(self.part["where"])] if "body" in row
        ]
        self.scalar = len(self.rows) == len(self.part["where"])  # it has no matrix
        ends = np.r_[self.lower[: self.size], self.upper[: self.size]]
        self.homogeneous = (
            self.polynomial
            and bool(((ends == 0) | np.isinf(ends)).all())
            and self.scalar
            and all(len(self._degrees(row["body"])) == 1 for row in self.rows)
            and len(degrees := self._degrees(self.inner["objective"])) == 1
            and 0 not in degrees
        )
        # Where the variables without a range are looked for.
        self.centre, self.spread = np.zeros(self.width), np.ones(self.width)
        self.spread[self.bounded] = (self.upper - self.lower)[self.bounded] / 2
        self._random = np.random.default_rng(index)

    def _degrees(self, terms: Sequence[Any]) -> set[int]:
        return {sum(v < self.size for v in factors) for _, factors in terms}

    @cached_property
    def _model(self) -> Model:
        """A cone is searched on its unit sphere."""
        sphere = {"relation": "==", "body": [[-1, []], *([1, [v, v]] for v in range(self.size))]}
        rows = [*self.inner["constraints"], *[sphere] * self.homogeneous]
        return model_of(self.inner | {"constraints": rows})

    @cached_property
    def _descents(self) -> Descents:
        return Descents(Parametric(self._model, len(self.document["variables"])))

    @cached_property
    def statement(self) -> Document:
        return statement_from(self.document)

    def draw(self, count: int) -> Floats:
        """Within the bounds, at several scales."""
        random, shape = self._random, (count, self.width)
        scales = self.spread * 10 ** random.uniform(-0.7, 0.7, (count, 1))
        points = self.centre + scales * random.normal(size=shape)
        points = np.where(points < self.lower, 2 * self.lower - points, points)
        points = np.where(points > self.upper, 2 * self.upper - points, points)
        share, ends = random.random(shape), random.random(shape)
        with np.errstate(invalid="ignore"):
            points = np.where(self.bounded, self.lower + share * (self.upper - self.lower), points)
        points = np.where((ends < _AT_AN_END) & (self.lower > -math.inf), self.lower, points)
        points = np.where((ends > 1 - _AT_AN_END) & (self.upper < math.inf), self.upper, points)
        for run in [slice(self.size, None), *[slice(self.size)] * self.homogeneous]:
            points[:, run] /= np.maximum(
                np.linalg.norm(points[:, run], axis=1, keepdims=True), _LEAST
            )
        return points

    def distant(self, count: int) -> Floats:
        points, factors = self.draw(count), 10 ** self._random.uniform(0.5, 5, (count, 1))
        return np.where(self.bounded, points, self.centre + factors * (points - self.centre))

    def near(self, points: Floats, share: float) -> Floats:
        scales = np.maximum(self.spread, np.where(self.bounded, 0, np.abs(points - self.centre)))
        return points + share * scales * self._random.normal(size=points.shape)

    def _tidied(self, points: Floats) -> Floats:
        points = points[(np.abs(points) < _LARGEST).all(1)]
        points = np.where(np.abs(points) < _LEAST, 0.0, points)
        if self.discrete:
            whole = np.clip(np.round(points), np.ceil(self.lower), np.floor(self.upper))
            down = (self.upper < 1) | ((points < 0) & (self.lower <= -1))
            whole = np.where(self._kinds == "spin", np.where(down, -1.0, 1.0), whole)
            points = np.where(self._kinds == "continuous", points, whole)
        return np.clip(points, self.lower, self.upper) + 0.0

    def valued(self, w: Floats, points: Floats) -> tuple[Floats, Floats]:
        """Those that seem to meet `where`, and the constraint's values there, from the least up."""
        if any(row["relation"] == "==" for row in self.rows):
            points = np.concatenate([points, *(np.round(points / grid) * grid for grid in _GRIDS)])
        points = self._tidied(points)
        whole = np.concatenate([points, np.broadcast_to(w, (len(points), len(w)))], axis=1)
        values = values_where_met(self._model, len(self.rows), whole)
        order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
        return points[order], values[order]

    def descended(self, w: Floats, starts: Floats) -> Floats:
        starts = self._tidied(starts)
        return self._descents.run(w, starts).reshape(starts.shape) if len(starts) else starts

    def lowest(self, w: Floats, count: int, starts: Floats | None = None) -> tuple[Floats, Floats]:
        """As `valued`, for local minimizers and their starts. Half are the best of many."""
        drawn = self.draw(4 * count)
        parts = [self.valued(w, drawn)[0][: count // 2], drawn[: count // 2]]
        starts = np.concatenate(parts if starts is None else [starts, *parts])
        return self.valued(w, np.concatenate([self.descended(w, starts), starts]))

    def exact_value(self, w: Floats, point: Floats) -> Any:
        """At least the constraint's value, if the point meets `where` exactly. Otherwise None."""
        values = list(map(Fraction, w.tolist()))
        try:
            inner = checker.Proof(checker.inner_problem(self.statement, self.index, values), 10**12)
            inner.point([*map(Fraction, point.tolist()), *values])
        except checker.Refusal:
            return None
        return inner.objective if inner.violation == 0 else None

    def members(self, w: Floats, points: Floats) -> Floats:
        """Those of `valued`'s points that meet `where` exactly."""
        kinds = np.where(self._kinds == "spin", np.abs(points) == 1, points == np.round(points))
        fits = (
            (kinds | (self._kinds == "continuous"))
            & (points >= self.lower)
            & (points <= self.upper)
        )
        sure = fits.all(1) & self.is_modest(points) & (self.scalar and self.polynomial)
        for k in np.flatnonzero(~sure).tolist():
            sure[k] = self.exact_value(w, points[k]) is not None
        return np.asarray(points[sure])

    def is_modest(self, points: Floats) -> NDArray[np.bool_]:
        """By point: whether no term of the constraint or of `where` can underflow or overflow."""
        sizes = np.abs(np.log10(np.abs(points) + (points == 0))).max(1, initial=0)
        return np.asarray(self._extent[0] * sizes + self._extent[1] < _MOST_DIGITS)

    @cached_property
    def _extent(self) -> tuple[int, float]:
        """The highest degree, and the largest size of a coefficient's decimal exponent."""
        terms = [
            term for p in (self.inner["objective"], *(r["body"] for r in self.rows)) for term in p
        ]
        degree = max((len(m) for _, m in terms), default=0)
        return degree, max((abs(math.log10(abs(c))) for c, _ in terms if c), default=0)

    def counterexample(self, w: Floats, points: Floats, values: Floats) -> Floats | None:
        """One of those points that fails exactly, with as few digits as it can have."""
        for point in points[values < 0][:20]:
            unit = 2.0 ** math.frexp(np.abs(point).max())[1]
            coarse = np.array(
                [np.round(point / unit * 2**bits) * unit / 2**bits for bits in (1, 3, 8, 20)]
            )
            shorter = (self.valued(w, one[None]) for one in coarse)
            for candidate in [*(found[0] for found, at in shorter if len(at) and at[0] < 0), point]:
                if (value := self.exact_value(w, candidate)) is not None and value < 0:
                    return np.asarray(candidate)
        return None
