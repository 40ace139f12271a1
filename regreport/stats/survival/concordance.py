"""Harrell's concordance: how often, of two cases, the one with the higher risk has its event first."""

import numpy as np

from regreport.arrays import Floats
from regreport.stats.survival.risk_sets import FollowUp, RangeTree
from regreport.stats.tolerances import TIE_DECIMALS


def concordance(risk: Floats, follow_up: FollowUp, weights: Floats | None = None) -> float:
    """Compare each event with the cases of its stratum that were at risk then and outlasted it.

    A tie in risk counts one half, and a pair has the product of its weights. With no pair the result is NaN.
    """
    weights = np.ones(len(risk)) if weights is None else weights
    sets, n = follow_up.risk_sets, len(risk)
    # Rounding merges the risks of equal rows, which can differ in their last digits.
    unit = np.round((risk - risk.min()) / (np.ptp(risk) or 1), TIE_DECIMALS + 3)
    ranks = np.unique(unit, return_inverse=True)[1]
    tree = RangeTree.of(sets.first, sets.end - follow_up.event, len(sets.times))
    nodes, cases = tree.members.nonzero()
    keys = nodes.astype(np.int64) * n + ranks[cases]
    order = np.argsort(keys)
    keys, running = keys[order], np.append(0, np.cumsum(weights[cases[order]]))

    concordant = pairs = 0.0
    own_ranks, own_weights = ranks[sets.events], weights[sets.events]
    for level in range(tree.depth + 1):
        origin = ((sets.event_times + tree.leaves.start) >> level) * n
        edges = origin, origin + own_ranks, origin + own_ranks + 1, origin + n
        none, lower, not_higher, every = (running[np.searchsorted(keys, edge)] for edge in edges)
        concordant += own_weights @ ((lower + not_higher) / 2 - none)
        pairs += own_weights @ (every - none)
    return float(concordant / pairs) if pairs > 0 else np.nan
