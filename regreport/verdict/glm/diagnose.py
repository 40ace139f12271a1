"""The search for a GLM as a whole: which cases it works on, and what each winning remedy gains."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from regreport.arrays import Ints
from regreport.data.design import Design
from regreport.stats.distributions import NORMAL_MAD
from regreport.stats.glm.dispersion import case_dispersion
from regreport.stats.glm.families import Observations
from regreport.stats.glm.fit import MeanFit
from regreport.verdict.glm.contest import Contest
from regreport.verdict.search.diagnose import renumbered
from regreport.verdict.search.menu import Menu
from regreport.verdict.search.problem import Problem
from regreport.verdict.search.records import Cause, Cutoffs, Diagnosis, Fault, Given, Remedies, without_fault

_LEAST_DF = 4
# A large table is searched on a sample of this many cases, or on enough to hold this many of a rare event.
_SAMPLE = 15_000
_EVENTS = 1500
_EXTREME = 3.9  # a deviance residual that one sound case in ten thousand passes


def diagnose_glm(design: Design, fit: MeanFit, thresholds: Mapping[str, float]) -> Diagnosis:
    """Separated cases take no part."""
    sample = _sample(fit)
    if len(sample) - fit.df_model < _LEAST_DF or not fit.dispersion > 1e-20:
        return Diagnosis()
    whole = Problem.of(replace(design, weights=None), Given())
    problem = whole if len(sample) == design.n else whole.part(sample)
    contest = Contest(
        Menu(problem, _cutoffs(thresholds)), _counted(fit).subset(sample), fit.family, fit.mean[sample]
    )
    winner = contest.winner()
    if (best := contest.fit(winner)) is None:
        return Diagnosis()
    deviance = float(len(sample))
    if fit.family.is_discrete:
        deviance = best.family.deviance(best.observations.subset(best.kept), best.mean[best.kept])
    faults = sorted({remedy.fault for remedy in winner})
    causes = [_cause(contest, winner, fault, thresholds["deviance_share"] * deviance / 2) for fault in faults]
    if not case_dispersion(fit) >= thresholds["dispersion"]:
        causes = [replace(one, matters=False) if one.fault == "overdispersion" else one for one in causes]
    found = Diagnosis(tuple(sorted(causes, key=lambda one: -one.gain)), remedies=winner, searched=len(sample))
    return renumbered(found, sample)


def _cutoffs(thresholds: Mapping[str, float]) -> Cutoffs:
    usual = Cutoffs.of(thresholds)
    alpha: dict[Fault, float] = {
        "nonlinearity": thresholds["glm_curve_alpha"],
        "link": thresholds["glm_curve_alpha"],
        "overdispersion": thresholds["overdispersion_alpha"],
    }
    # A likelihood ratio runs high in a small sample by itself, so curves get no larger alpha there.
    return replace(usual, alpha={**usual.alpha, **alpha}, small_sample=0)


def _counted(fit: MeanFit) -> Observations:
    """Weights that are not whole numbers cannot count cases, so they are scaled to their effective number."""
    weights = fit.observations.weights
    if not fit.family.is_discrete or np.array_equal(weights, np.round(weights)):
        return fit.observations
    return replace(fit.observations, weights=weights * weights.sum() / (weights @ weights))


def _sample(fit: MeanFit) -> Ints:
    free = np.flatnonzero(np.isfinite(fit.linear_predictor))
    events = np.count_nonzero(fit.observations.y[free])
    if fit.family.name == "binomial":
        events = min(events, np.count_nonzero(fit.observations.y[free] < 1))
    size = int(max(_SAMPLE, min(_EVENTS * len(free) / max(int(events), 1), 4 * _SAMPLE), 20 * fit.df_model))
    if len(free) <= size:
        return free
    residual = fit.family.deviance_residuals(fit.observations, fit.mean)[free]
    # Evenly through the ranks of the residuals, which the order of the rows cannot change.
    even = np.argsort(residual)[((np.arange(size) + 0.5) * len(free) / size).astype(np.intp)]
    sizes = np.abs(residual) / max(
        1.0 if fit.family.is_discrete else 0.0, np.median(np.abs(residual)) / NORMAL_MAD
    )
    worst = np.argsort(-sizes)[: size // 10]
    return free[np.union1d(even, worst[sizes[worst] > _EXTREME])]


def _cause(contest: Contest, winner: Remedies, fault: Fault, least: float) -> Cause:
    def gain(fewer: Remedies) -> float:
        fit, poorer = contest.fit(winner), contest.fit(fewer)
        return least if fit is None or poorer is None else (poorer.deviance - fit.deviance) / 2

    gains = {each: gain(winner - {each}) for each in sorted(winner) if each.fault == fault}
    total = gain(without_fault(winner, fault))
    # A wrong record deserves a look however large the table.
    matters = total >= least or fault == "outliers"
    large = [each for each in gains if gains[each] >= least] or list(gains)
    rival = contest.best(without=fault)
    margin = (contest.cost(rival) - contest.cost(winner)) / 2
    is_close = margin < contest.menu.cutoffs.near_tie
    present = {each.fault for each in winner}
    rivals = sorted(each for each in rival if each.fault not in present) if is_close else []
    remedies = tuple(sorted(large, key=lambda each: -gains[each]))
    return Cause(
        fault, remedies, total, total / contest.observations.n, matters, margin, is_close, tuple(rivals)
    )
