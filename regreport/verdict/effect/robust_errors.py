"""Decides whether a contrast's robust standard error differs from its classical one by more than noise."""

import numpy as np

from regreport.models.protocols import HasFamily, HasWorkingFit
from regreport.passes.goal.settings import answer_setting
from regreport.passes.goal.version import AnalysisVersion
from regreport.stats.distributions import normal_quantile


def needs_sandwich(classical: AnalysisVersion, ratios: list[float]) -> bool:
    """`ratios` are each contrast's robust standard error over its classical one.

    A sandwich rests on the few residuals that bear on the contrast. With few of them it is itself noisy, so
    it is never trusted to narrow an interval, and widens one only on some evidence.
    """
    model, change = classical.model, answer_setting("error_change")
    widens, narrows = max(ratios) > 1 + change, min(ratios) < 1 - change
    if not (widens or narrows):
        return False
    gradients = np.vstack(
        [own[0].averages.combined(own[0].focal.weights)[2][:, 0] for own in classical.tables]
    )
    fit = model.least_squares if isinstance(model, HasWorkingFit) else None
    if fit is None or gradients.shape != (len(ratios), fit.p):
        return widens or model.n >= answer_setting("large_sample")
    # Each case's share of a contrast's variance, and from those Bell and McCaffrey's degrees of freedom.
    shares = (fit.q @ gradients.T) ** 2
    shares /= shares.sum(axis=0)
    df = 1 / np.sum(shares**2, axis=0)
    if df.min() >= answer_setting("steady_df"):
        return True
    if (
        isinstance(model, HasFamily)
        and model.has_known_variance
        and model.fit.dispersion > classical.study.threshold("dispersion")
    ):
        return widens
    expected = np.sqrt(1 / np.maximum(1 - fit.leverage, 1e-6) @ shares)
    noise = np.sqrt(np.maximum(1 / df - 1 / fit.n, 1e-12) / 2)
    limit = normal_quantile(1 - answer_setting("sandwich_alpha") / len(ratios))
    return bool(np.any((np.log(ratios / expected) > limit * noise) & (np.array(ratios) > 1 + change)))
