"""Divisions of the cases for cross-validation, which keep groups whole and time in order."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Ints, Mask

_FIRST_SHARE = 0.5  # of a series, which is only ever fitted
_PANEL_FOLDS = 3  # along each of time and the groups, where the cases have both


@dataclass(frozen=True)
class Fold:
    training: Mask
    held_out: Mask


def make_folds(
    strata: Floats, groups: Ints | None, times: Floats | None, count: int, rng: np.random.Generator
) -> list[Fold]:
    """Return folds in which no case is held out twice. Each has about the same share of every stratum.

    A case is never predicted from its own group, nor from a case at its own time or later.
    """
    if times is not None and groups is not None:
        count = _PANEL_FOLDS
    if groups is None and times is not None:
        folds = _rolling_origin(times, count)
    else:
        parts = _stratified(strata, count, rng) if groups is None else _by_group(groups, count, rng)
        folds = [Fold(parts != part, parts == part) for part in range(count)]
    if times is not None and groups is not None:
        folds = [
            Fold(one.training & other.training, one.held_out & other.held_out)
            for one in folds
            for other in _rolling_origin(times, count)
        ]
    return [fold for fold in folds if fold.training.any() and fold.held_out.any()]


def _stratified(strata: Floats, count: int, rng: np.random.Generator) -> Ints:
    order = np.lexsort((rng.random(len(strata)), strata))
    return np.asarray(np.argsort(order) % count)


def _by_group(groups: Ints, count: int, rng: np.random.Generator) -> Ints:
    """Deal out the groups from the largest down, so that the folds are of about one size."""
    sizes = np.bincount(groups)
    return _stratified(-sizes.astype(float), count, rng)[groups]


def _rolling_origin(times: Floats, count: int) -> list[Fold]:
    """Predict each of several successive blocks from all that came before it (Tashman, 2000)."""
    shares = _FIRST_SHARE + (1 - _FIRST_SHARE) * np.arange(count) / count
    starts = np.unique(np.sort(times)[(shares * len(times)).astype(np.intp)])
    ends = [*starts[1:], np.inf]
    return [
        Fold(times < start, (times >= start) & (times < end)) for start, end in zip(starts, ends, strict=True)
    ]
