"""Case-mix adjustment: each segment's score, had it the same customers as everyone together.

The model is  y = α[segment] + β·x + e,  by weighted least squares. The segments are absorbed: β
comes from the deviations from each segment's means, so no column is built for a segment. Then

    adjusted = ȳ[segment] - β·(x̄[segment] - x̄)

which is the predictive margin of Graubard and Korn (1999). Its variance is by linearisation.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.special import chdtrc

from nps_pandas._errors import NPSError, counted
from nps_pandas._moments import divide
from nps_pandas._types import Bools, Floats
from nps_pandas.models._covariates import by_row
from nps_pandas.tally._rows import Rows

_NO_VARIATION = 1e-9  # of a column's sum of squares
_BANDS, _CLEARLY = 8, 0.01
_BATCH = 50_000  # rows
_MOST_DENSE = 4_000_000  # numbers in a working array


class Variances(NamedTuple):
    score: Floats
    difference: Floats  # of a segment's score less that of the others


@dataclass(frozen=True)
class CaseMix:
    """The fitted model. Its `rows` all have a rating, a segment and a weight."""

    rows: Rows
    x: Any  # sparse (rows, k)
    weights: Floats  # W, of each segment
    means: Floats  # x̄, (segments, k)
    within: Floats  # A = Σ w·(x - x̄[segment])(x - x̄[segment])'
    inverse: Floats  # of A, where it has one
    aliased: Floats  # (k, any): the combinations of columns that are fixed within every segment
    slopes: Floats  # β
    scores: Floats  # ȳ, of each segment

    @classmethod
    def fit(cls, rows: Rows, x: Any) -> "CaseMix":
        w = rows.frequency * rows.weight
        weights = np.bincount(rows.segment, w, rows.size).astype(np.float64)
        averaging = sparse.csr_array(by_row(w / weights[rows.segment], rows.segment, rows.size).T)
        means, scores = (averaging @ x).toarray(), averaging @ rows.y
        squares = np.sum(
            [(x[at].T @ _scaled(x[at], w[at])).toarray() for at in _batches(len(w))], 0
        )
        within = squares - means.T @ (weights[:, None] * means)
        # Scaled so, a category that no segment shares is taken to be like the average category.
        scale = np.sqrt(np.diag(squares))
        scale = np.where(scale > 0, scale, 1)
        values, vectors = np.linalg.eigh(within / np.outer(scale, scale))
        vectors, kept = vectors / scale[:, None], values > _NO_VARIATION
        inverse = (vectors[:, kept] / values[kept]) @ vectors[:, kept].T
        slopes = inverse @ (x.T @ (w * (rows.y - scores[rows.segment])))
        return cls(rows, x, weights, means, within, inverse, vectors[:, ~kept], slopes, scores)

    @property
    def rank(self) -> int:
        return len(self.slopes) - int(self.aliased.shape[1])

    @property
    def distances(self) -> Floats:
        """x̄[segment] - x̄."""
        return np.asarray(self.means - self.weights @ self.means / self.weights.sum())

    @property
    def adjusted(self) -> Floats:
        return np.asarray(self.scores - self.distances @ self.slopes)

    @property
    def others(self) -> Floats:
        """The adjusted score of the other segments together."""
        parts = self.weights * self.adjusted
        return divide(parts.sum() - parts, self._rest)

    @property
    def _rest(self) -> Floats:
        rest = self.weights.sum() - self.weights
        return np.where(rest > 0, rest, np.nan)

    def unidentified(self) -> Bools:
        """(segments, k): where the data cannot tell a segment's own effect from a column's."""
        present = self.weights > 0
        scale = np.sqrt(self.weights.sum())
        place = np.round(self.means @ self.aliased * scale, 6) + 0.0
        if not place.size:
            return np.zeros(self.means.shape, dtype=bool)
        _, first, kind = np.unique(place, return_index=True, return_inverse=True, axis=0)
        usual = place[first[np.argmax(np.bincount(kind.ravel(), self.weights))]]
        away = np.abs((place - usual) @ self.aliased.T)
        return np.asarray(
            (away > away.max(axis=1, keepdims=True) / 2) & (away * scale > 1e-4) & present[:, None]
        )

    def curvature(self, column: int, residual: Floats) -> Floats:
        """How far each score would move if a number also had a step in each of a few bands.

        It is 0 unless those steps clearly explain some of the `residual`.
        """
        rows, x = self.rows, self.x @ (np.arange(len(self.slopes)) == column)
        w, spread = rows.frequency * rows.weight, self.within[column, column]
        if spread <= _NO_VARIATION * w.sum():
            return np.zeros(rows.size)
        cuts = np.quantile(x[:: len(x) // _BATCH + 1], np.arange(1, _BANDS) / _BANDS)
        band = np.searchsorted(cuts, x)
        table = np.bincount(rows.segment * _BANDS + band, w, rows.size * _BANDS).reshape(-1, _BANDS)
        shares, totals = np.nan_to_num(divide(table, self.weights[:, None])), table.sum(axis=0)
        # Regress the residuals on the bands, with the segments and the straight line absorbed.
        line = np.bincount(band, w * (x - self.means[rows.segment, column]), _BANDS) / spread
        within = np.diag(totals) - table.T @ shares - spread * np.outer(line, line)
        values, vectors = np.linalg.eigh(within)
        kept, found = values > _NO_VARIATION * w.sum(), np.bincount(band, w * residual, _BANDS)
        steps = (vectors[:, kept] / values[kept]) @ vectors[:, kept].T @ found
        noise = (rows.frequency * rows.square) @ residual**2 / w.sum()
        clear = (
            noise > _NO_VARIATION * w.mean()
            and chdtrc(kept.sum(), found @ steps / noise) < _CLEARLY
        )
        distances = shares - totals / w.sum() - np.outer(self.distances[:, column], line)
        return np.asarray(distances @ steps * clear)

    @property
    def residual(self) -> Floats:
        levels = self.scores - self.means @ self.slopes
        return np.asarray(self.rows.y - self.x @ self.slopes - levels[self.rows.segment])

    def inflation(self) -> float:
        """What makes up for the degrees of freedom that β takes from the residuals."""
        answers = self.rows.frequency.sum()
        free = answers - np.count_nonzero(self.weights)
        if free <= self.rank:
            raise NPSError(
                f"{counted(answers, 'answer')} are too few to estimate the segments and "
                f"{counted(self.rank, 'effect')} of the covariates. Name fewer "
                "of them, or merge their categories."
            )
        kish = self.weights.sum() ** 2 / (self.rows.frequency @ self.rows.square)
        return float(max(free / (free - self.rank), 1 + self.rank / kish))

    def variances(self) -> Variances:
        """By linearisation, with these influence values for a row of segment t:

            β:                A⁻¹·(x - x̄[t])·e
            adjusted[s]:      [t = s]·e/W[s] - (x̄[s] - x̄)·(that of β) + β·(x - x̄)/W
            less the others:  [t = s]·e/W[s] - (x̄[s] - x̄[rest])·(that of β)
                              - [t ≠ s]·(e + adjusted[t] - others[s])/W[rest]

        Each is a part on the segment's own rows, plus a combination of a few shared columns.
        """
        rows, segment, whole = self.rows, self.rows.segment, self.weights.sum()
        adjusted, others, rest = self.adjusted, self.others, self._rest
        mix = self.x @ self.slopes - self.weights @ self.means @ self.slopes / whole
        residual = self.residual
        plain = np.column_stack([mix, rows.y - mix, np.ones(len(rows))])

        def shared(batch: slice) -> Any:
            by_segment = by_row(residual[batch], segment[batch], rows.size)
            parts = [
                by_segment,
                _scaled(self.x[batch], residual[batch]),
                sparse.csr_array(plain[batch]),
            ]
            return sparse.csr_array(sparse.hstack(parts, format="csr"))

        # This turns the shared columns into the influence on β and the three plain ones.
        mixing = linalg.block_diag(
            np.vstack([-self.means, np.eye(len(self.slopes))]) @ self.inverse, np.eye(3)
        )
        own = residual / self.weights[segment]
        zero, one = np.zeros(rows.size), np.ones(rows.size)
        beside = (residual + (adjusted - others)[segment]) / rest[segment]
        statistics = [
            (own, np.column_stack([-self.distances, one / whole, zero, zero])),
            (
                np.nan_to_num(own + beside),
                np.column_stack([-self.distances * whole, zero, -one, others]) / rest[:, None],
            ),
        ]
        among, *across = _covariances(rows, shared, [local for local, _ in statistics], mixing)
        among = mixing.T @ among
        found = [
            rows.covariance(by_row(local, segment, rows.size), diagonal=True)
            + ((2 * cross + c @ among) * c).sum(axis=1)
            for (local, c), cross in zip(statistics, across, strict=True)
        ]
        return Variances(*np.maximum(found, 0))


def _covariances(
    rows: Rows, shared: Callable[[slice], Any], local: Sequence[Floats], mixing: Floats
) -> list[Floats]:
    """As `Rows.covariance`: of the shared columns, and of each local part, with shared·`mixing`.

    The rows go through in batches, which keeps the memory small whatever their number.
    """
    own: list[Any] = [0] * (1 + len(local))
    totals = own.copy()
    for batch in _batches(len(rows)):
        sampling, segment = rows.sampling.take(batch), rows.segment[batch]
        frequency, count = rows.frequency[batch], len(segment)
        parts = [shared(batch), *(by_row(values[batch], segment, rows.size) for values in local)]
        squared = _scaled(parts[0], sampling._own(frequency * rows.square[batch]))
        squared.eliminate_zeros()
        blocks = sampling._by_block(np.arange(count), count, frequency * rows.weight[batch])
        for at, part in enumerate(parts):
            across = sparse.csr_array(part.T)
            own[at], totals[at] = own[at] + across @ squared, totals[at] + across @ blocks
    found = [part @ mixing for part in own]
    step = max(_MOST_DENSE // len(rows.sampling.blocks), 1)
    for start in range(0, mixing.shape[1], step):
        weighed = rows.sampling.blocks.factors @ (totals[0].T @ mixing[:, start : start + step])
        for result, part in zip(found, totals, strict=True):
            result[:, start : start + step] += part @ weighed
    return found


def _batches(length: int) -> list[slice]:
    return [slice(start, start + _BATCH) for start in range(0, length, _BATCH)]


def _scaled(matrix: Any, factors: Floats) -> Any:
    """Each row of a sparse matrix, times its factor."""
    data = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)
