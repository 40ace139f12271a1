"""The least-squares fit to some of the cases, and how well it predicts each case."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from regreport.arrays import Floats, Mask
from regreport.stats.distributions import f_p
from regreport.stats.resistant.problem import ResistantProblem
from regreport.stats.resistant.steps import cross_products, transformed_lengths

_OPEN_BELOW = 1e-11


@dataclass(frozen=True)
class BulkFit:
    members: Mask
    coordinates: Floats
    residual: Floats
    sse: float
    df: int
    sigma: float
    whitener: Floats  # times its transpose, the inverse of the members' cross-products
    leverage: Floats  # for a case outside, it can pass 1
    # Each case's prediction t from the members other than itself; 0 where they cannot predict it.
    t: Floats

    @property
    def left_out(self) -> int:
        return int(np.count_nonzero(~self.members))


def fit_bulk(problem: ResistantProblem, members: Mask, start: Floats) -> BulkFit:
    """In any direction that the members leave open, the fit stays at the coordinates `start`."""
    whitener, rank = _whitener(problem.basis, members)
    known = whitener[:, :rank]
    coordinates, residual = start, problem.residual(start)
    # The second step wins back the digits that cross-products lose.
    for _ in range(2):
        coordinates = coordinates + known @ (known.T @ ((members * residual) @ problem.basis))
        residual = problem.residual(coordinates)
    leverage = transformed_lengths(problem.basis, whitener)
    sse, df = float((members * residual) @ residual), int(members.sum()) - rank
    floor = problem.rounding(coordinates) ** 2
    variance = max(sse / df, floor) if df > 0 else np.inf
    share = np.where(members, 1 - leverage, 1 + leverage)
    share[share < 1e-8] = np.inf
    squares = residual**2 / share
    without_self = np.maximum((sse - squares) / (df - 1), floor) if df > 1 else np.inf
    t = np.sign(residual) * np.sqrt(squares / np.where(members, without_self, variance))
    return BulkFit(members, coordinates, residual, sse, df, float(np.sqrt(variance)), whitener, leverage, t)


def _whitener(basis: Floats, members: Mask) -> tuple[Floats, int]:
    """The directions come strongest first, and the rank says how many of them the members determine."""
    spectrum, axes = np.linalg.eigh(cross_products(basis, members))
    if spectrum[0] > 1e-9 * spectrum[-1]:
        return (axes / np.sqrt(spectrum))[:, ::-1], len(spectrum)
    p = basis.shape[1]
    _, strengths, turn = np.linalg.svd(np.linalg.qr(np.vstack([basis[members], np.zeros((p, p))]), mode="r"))
    least = _OPEN_BELOW * (strengths[0] or 1)
    return turn.T / np.maximum(strengths, least), int(np.count_nonzero(strengths > least))


def log_chance_sets(n: int, size: int, t: float, df: int) -> float:
    """The log of how many sets of `size` among n normal cases would all have a prediction t beyond `t`.

    The cases share one estimate of sigma, on `df` degrees of freedom, and a search for the tightest
    bulk finds the sets for which it is low by chance. For one case this is the Bonferroni p-value.
    """
    # Integrate over the log of that estimate, around the peak that small-tail theory gives.
    peak = -0.5 * np.log1p(size * t**2 / df)
    log_s, step = np.linspace(peak - 12 / np.sqrt(df) - 1, peak + 4 / np.sqrt(df), 2000, retstep=True)
    s = np.exp(log_s)
    log_density = np.log(2) + df / 2 * np.log(df / 2) - special.gammaln(df / 2) + df * (log_s - s**2 / 2)
    log_tails = size * (np.log(2) + special.log_ndtr(-t * s))
    return float(_log_sets(n, size) + np.logaddexp.reduce(log_density + log_tails) + np.log(step))


def chance_splits(bulk: BulkFit, joined: BulkFit) -> float:
    """How many ways of leaving out as many normal cases would improve on `joined` as much as `bulk` does."""
    size = bulk.left_out - joined.left_out
    p = f_p((joined.sse - bulk.sse) / size / bulk.sigma**2, size, bulk.df)
    return float(np.exp(min(np.log(p) + _log_sets(int(joined.members.sum()), size), 100))) if p > 0 else 0.0


def _log_sets(n: int, size: int) -> float:
    return float(-np.log(n + 1) - special.betaln(size + 1, n - size + 1))
