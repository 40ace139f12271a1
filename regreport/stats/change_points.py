"""Tests for a change in a regression's coefficients within a segment of its rows, and the segment's ends."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from regreport.arrays import Floats, Ints, Mask
from regreport.stats.distributions import chi2_p, t_p
from regreport.stats.groups import group_sums
from regreport.stats.least_squares import LeastSquares

# A column is aliased if the others leave less than this share of its sum of squares.
_ALIASED = 1e-12
_BLOCK_LEVEL = 0.01
_LEAST_BLOCKS, _SHORTEST_BLOCK = 4, 5
# The loss of log-likelihood at which an end is put inside a batch, and at which a segment is closed.
_INSIDE_A_BATCH, _CLOSING = 5.0, 3.0
_MOST_FROM_ONE_ROW = 4.0

# A binary response's variance is exact. A count's is known unless it is overdispersed.
VarianceKind = Literal["exact", "at_least_known", "estimated"]


@dataclass(frozen=True)
class SegmentEffect:
    """The change in one coefficient within the segment."""

    column: int  # 0 is the level
    estimate: float
    se: float
    p: float


@dataclass(frozen=True)
class SegmentFit:
    level: SegmentEffect | None  # on its own; None if the model has already allowed for it
    slopes: tuple[SegmentEffect, ...]  # each given the level, and the clearest first
    chow: float  # Chow's statistic for all the columns, as a χ², less its degrees of freedom


class SegmentRegression:
    """Adds columns that are zero outside a segment to a least-squares fit, which may be a working fit.

    For a GLM or a mixed model, the tests are then score tests. The first column is the segment's indicator.
    """

    def __init__(
        self,
        fit: LeastSquares,
        columns: Floats,
        inside: Mask,
        by_time: Ints,
        clusters: Ints | None,
        variance: VarianceKind,
    ) -> None:
        self._fit, self._inside, self._by_time, self._clusters = fit, inside, by_time, clusters
        self._variance = variance
        self._lengths = np.einsum("ij,ij->j", columns, columns)
        self._columns = fit.unexplained(columns)

    def fit(self) -> SegmentFit:
        level = self.effects([0], given=[])
        slopes = self.effects(list(range(1, self._columns.shape[1])), given=[0])
        basis = self._basis(list(range(self._columns.shape[1])))
        explained = float(np.sum((basis.T @ self._fit.residual) ** 2))
        dispersion = self._dispersion(np.array(self._fit.sse - explained), basis.shape[1])
        chow = float(explained / dispersion) - basis.shape[1]
        return SegmentFit(level[0] if level else None, tuple(slopes), chow)

    def effects(self, tested: list[int], given: list[int]) -> list[SegmentEffect]:
        """Test each of some columns after the given ones, and return the clearest first.

        The variance is the larger of the classical one and a sandwich, times a design effect for time.
        """
        basis, columns = self._basis(given), self._columns[:, tested]
        columns = columns - basis @ (basis.T @ columns)
        lengths = np.einsum("ij,ij->j", columns, columns)
        usable = lengths > _ALIASED * self._lengths[tested]
        columns, lengths = columns[:, usable], lengths[usable]
        residual = self._fit.residual - basis @ (basis.T @ self._fit.residual)
        estimates = residual @ columns / lengths
        residuals = residual[:, None] - columns * estimates
        leverages = columns**2 / lengths
        dispersion = self._dispersion(np.einsum("ij,ij->j", residuals, residuals), basis.shape[1] + 1)
        scores = columns * residuals / np.maximum(1 - leverages - np.sum(basis**2, axis=1)[:, None], 0.1)
        effect, block_df = self._design_effect(columns, residuals)
        if self._clusters is not None:
            scores, leverages = group_sums(scores, self._clusters), group_sums(leverages, self._clusters)
        sandwich = 0 if self._variance == "exact" and self._clusters is None else np.sum(scores**2, axis=0)
        variance = np.maximum(dispersion * lengths, sandwich) * effect
        # A column that rests on a few rows or clusters has as few degrees of freedom.
        df = np.clip(1 / np.sum(leverages**2, axis=0) - 1, 1, block_df)
        found = zip(
            np.array(tested, dtype=int)[usable], estimates, np.sqrt(variance) / lengths, df, strict=True
        )
        effects = [SegmentEffect(int(j), float(b), float(se), t_p(b / se, d)) for j, b, se, d in found]
        return sorted(effects, key=lambda each: (each.p, -abs(each.estimate / each.se)))

    def forward_selection(self, first: SegmentEffect, level: float, most: int) -> list[SegmentEffect]:
        """Add the slopes that are significant at `level` once the earlier ones are allowed for."""
        chosen = [first]
        while len(chosen) < most:
            given = [0, *(each.column for each in chosen)]
            others = [j for j in range(self._columns.shape[1]) if j not in given]
            effects = self.effects(others, given)
            if not effects or effects[0].p >= level:
                break
            chosen.append(effects[0])
        return chosen

    def log_likelihood_ratios(self, everywhere: Floats, chosen: list[int]) -> Floats:
        """Return each row's evidence for the change. `everywhere` has the columns, zero in no row."""
        estimates = np.linalg.lstsq(self._columns[:, chosen], self._fit.residual)[0]
        residual = self._fit.residual - self._columns[:, chosen] @ estimates
        change = everywhere[:, chosen] @ estimates
        dispersion = self._dispersion(np.array(residual @ residual), len(chosen))
        return np.asarray(change * (residual + (self._inside - 0.5) * change) / dispersion)

    def _basis(self, chosen: list[int]) -> Floats:
        """Return orthonormal columns that span the chosen ones."""
        columns = self._columns[:, chosen] / np.sqrt(np.maximum(self._lengths[chosen], np.finfo(float).tiny))
        values, vectors = np.linalg.eigh(columns.T @ columns)
        kept = values > 100 * _ALIASED
        return np.asarray(columns @ (vectors[:, kept] / np.sqrt(values[kept])))

    def _dispersion(self, sse: Floats, added: int) -> Floats:
        if self._variance == "exact":
            return np.ones_like(sse)
        least = 1 if self._variance == "at_least_known" else _ALIASED * self._fit.mse
        return np.asarray(np.maximum(sse / max(self._fit.df_residual - added, 1), least))

    def _design_effect(self, columns: Floats, residuals: Floats) -> tuple[Floats, Floats]:
        columns = columns[self._by_time]
        residuals = residuals[self._by_time]
        inside = self._inside[self._by_time]
        correlation = np.clip(_lag_correlations(columns) * _lag_correlations(residuals), 0, 0.99)
        by_blocks, df = block_design_effects((columns * residuals)[~inside], int(inside.sum()))
        return np.maximum((1 + correlation) / (1 - correlation), by_blocks), df


def block_design_effects(values: Floats, length: int) -> tuple[Floats, Floats]:
    """Return how much more the means of successive blocks vary than independent rows would make them.

    This is the method of batch means. For each column it gives the factor and its degrees of freedom, which
    are 1 and infinity unless the factor is significant.
    """
    length = min(length, len(values) // _LEAST_BLOCKS)
    if length < _SHORTEST_BLOCK:
        return np.ones(values.shape[1]), np.full(values.shape[1], np.inf)
    count = len(values) // length
    values = values[-count * length :]
    between = length * values.reshape(count, length, -1).mean(axis=1).var(axis=0, ddof=1)
    ratios = between / np.maximum(values.var(axis=0, ddof=1), np.finfo(float).tiny)
    is_clear = np.array(
        [chi2_p(ratio * (count - 1), count - 1) < _BLOCK_LEVEL for ratio in ratios], dtype=bool
    )
    return np.where(is_clear, ratios, 1.0), np.where(is_clear, count - 1, np.inf)


def likeliest_segment(ratios: Floats, batches: Ints, is_ordered_within: bool) -> tuple[int, int] | None:
    """Return the start and the end of the run of rows whose log-likelihood ratios add up to the most.

    This is the estimate of an epidemic change. It prefers ends between batches, and a segment that lasts to
    the last row. It is None if no segment is likelier than none.
    """
    totals = np.r_[0, np.cumsum(np.clip(ratios, -_MOST_FROM_ONE_ROW, _MOST_FROM_ONE_ROW))]
    is_between = np.r_[True, batches[1:] != batches[:-1], True]
    penalties = np.where(is_between, 0, _INSIDE_A_BATCH if is_ordered_within else np.inf)
    from_start = -totals - penalties
    gains = totals - penalties + np.maximum.accumulate(from_start)
    gains[:-1] -= _CLOSING
    end = int(np.argmax(gains))
    return (int(np.argmax(from_start[: end + 1])), end) if gains[end] > 0 else None


def laplace_log_ratios(values: Floats, usual: Floats, changed: Floats) -> Floats:
    """Return each value's log-likelihood ratio for resembling one sample, `changed`, and not the other."""
    least = 1e-6 * float(max(np.ptp(usual), np.ptp(changed))) or 1.0

    def log_density(sample: Floats) -> Floats:
        distances = np.abs(sample - (centre := np.median(sample)))
        # The winsorized mean keeps a few rows of the other kind from setting the scale.
        winsorized = np.minimum(distances, np.quantile(distances, 0.9))
        scale = max(float(winsorized.mean()) or float(distances.mean()), least)
        return np.asarray(-np.abs(values - centre) / scale - np.log(scale))

    return np.nan_to_num(log_density(changed) - log_density(usual))


def linear_trend(estimates: Floats, errors: Floats) -> tuple[float, float, float]:
    """Return the first and last fitted values of a weighted line through estimates, and its slope's z.

    The z is reduced where the estimates scatter about the line by more than their errors.
    """
    weights, steps = errors**-2.0, np.arange(len(estimates), dtype=float)
    steps -= np.average(steps, weights=weights)
    information = weights @ steps**2
    slope = (weights * steps) @ estimates / information
    fitted = np.average(estimates, weights=weights) + slope * steps
    scatter = float(weights @ (estimates - fitted) ** 2) / (len(estimates) - 2)
    return float(fitted[0]), float(fitted[-1]), float(slope * np.sqrt(information / max(scatter, 1)))


def _lag_correlations(values: Floats) -> Floats:
    lengths = np.maximum(np.einsum("ij,ij->j", values, values), np.finfo(float).tiny)
    return np.asarray(np.maximum(np.einsum("ij,ij->j", values[1:], values[:-1]) / lengths, 0))
