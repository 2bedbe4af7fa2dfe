"""Case-mix adjustment: each segment's score, had it the same customers as everyone together.

The model is  y = α[segment] + β·x + e,  by weighted least squares. The segments are absorbed: β
comes from the deviations from each segment's means, so no column is built for a segment. Then

    adjusted = ȳ[segment] - β·(x̄[segment] - x̄)

which is the predictive margin of Graubard and Korn (1999). Its variance is by linearisation.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from nps_pandas._errors import NPSError, counted, spell
from nps_pandas._moments import divide
from nps_pandas._types import Bools, Floats
from nps_pandas.tally._rows import Rows

_NO_VARIATION = 1e-9  # of a column's sum of squares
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
        averaging = _by_segment(rows, w / weights[rows.segment]).T
        means, scores = (averaging @ x).toarray(), averaging @ rows.y
        squares = (x.T @ _scaled(x, w)).toarray()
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

    def inflation(self) -> float:
        """What makes up for the degrees of freedom that β takes from the residuals."""
        answers = self.rows.frequency.sum()
        free = answers - np.count_nonzero(self.weights)
        if free <= self.rank:
            raise NPSError(
                f"{counted(answers, 'answer')} are too few to estimate the segments and "
                f"{counted(self.rank, 'effect')} of the covariates. Name fewer "
                f"{spell('covariates')}, or merge their categories."
            )
        return float(free / (free - self.rank))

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
        residual = rows.y - mix - adjusted[segment]
        plain = np.column_stack([mix, rows.y - mix, np.ones(len(rows))])
        parts = [_by_segment(rows, residual), _scaled(self.x, residual), sparse.csc_array(plain)]
        # The shared columns: the influence on β, then the three plain ones.
        mixing = sparse.block_diag(
            [np.vstack([-self.means, np.eye(len(self.slopes))]) @ self.inverse, np.eye(3)]
        ).toarray()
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
        shared = sparse.csc_array(sparse.hstack(parts, format="csc"))
        del parts
        local = [_by_segment(rows, values) for values, _ in statistics]
        among, *across = _covariances(rows, [shared, *local], mixing)
        among = mixing.T @ among
        found = [
            rows.covariance(part, diagonal=True) + ((2 * cross + c @ among) * c).sum(axis=1)
            for part, cross, (_, c) in zip(local, across, statistics, strict=True)
        ]
        return Variances(*np.maximum(found, 0))


def _covariances(rows: Rows, influences: list[Any], mixing: Floats) -> list[Floats]:
    """As `Rows.covariance`, of each of the sparse `influences` with the first times `mixing`."""
    sampling, first = rows.sampling, influences[0]
    own = sparse.csr_array(_scaled(first, sampling._own(rows.frequency * rows.square)))
    found = [(part.T @ own) @ mixing for part in influences]
    del own
    blocks = sampling._by_block(np.arange(len(rows)), len(rows), rows.frequency * rows.weight)
    totals = [part.T @ blocks for part in influences]
    step = max(_MOST_DENSE // len(sampling.blocks), 1)
    for start in range(0, mixing.shape[1], step):
        weighed = sampling.blocks.factors @ (totals[0].T @ mixing[:, start : start + step])
        for result, part in zip(found, totals, strict=True):
            result[:, start : start + step] += part @ weighed
    return found


def _by_segment(rows: Rows, values: Floats) -> Any:
    """Sparse (rows, segments), with each value in its row's segment."""
    places = rows.segment.astype(np.int32), np.arange(len(rows) + 1, dtype=np.int32)
    return sparse.csr_array((values, *places), (len(rows), rows.size)).tocsc()


def _scaled(matrix: Any, factors: Floats) -> Any:
    """Each row of a matrix of compressed columns, times its factor."""
    data = factors[matrix.indices]
    data *= matrix.data
    return sparse.csc_array((data, matrix.indices, matrix.indptr), matrix.shape)
