"""How often two runs raise `coefficient_shift` or `data_drift`, with and without a real change.

python benchmarks/changes.py [PAIRS]
"""

import sys
from collections.abc import Callable
from itertools import cycle

import numpy as np
import pandas as pd

from regreport.data.readers import load_table
from regreport.history.store import Past
from regreport.passes.changes.drift import drift
from regreport.passes.run_context import RunContext
from regreport.passes.study import Study
from regreport.runs.job import study_for
from regreport.spec.loader import load_spec
from regreport.verdict.finding import Finding
from regreport.verdict.rules.drift import movements

Rng = np.random.Generator
Process = Callable[[Rng, int], pd.DataFrame]
SIZES = (30, 60, 200, 1000, 5000)
TIME = "2025-01-01T00:00:00+00:00"


def plain(rng: Rng, n: int) -> pd.DataFrame:
    table = pd.DataFrame(rng.normal([5, 0, 50], [1, 1, 10], (n, 3)), columns=["x1", "x2", "x3"])
    return table.assign(y=2 + table.x1 + table.x2 + 0.1 * table.x3 + rng.normal(size=n))


def untidy(rng: Rng, n: int) -> pd.DataFrame:
    """Skewed and rare predictors, a factor, gaps, and long-tailed errors of unequal spread."""
    x1, x2, x3 = rng.lognormal(0, 0.8, n), rng.random(n) < 0.15, rng.choice(list("abc"), n, p=[0.5, 0.3, 0.2])
    y = 2 + x1 + x2 + (x3 == "b") + np.sqrt(x1) * rng.standard_t(4, n)
    return pd.DataFrame({"x1": np.where(rng.random(n) < 0.05, np.nan, x1), "x2": 1.0 * x2, "x3": x3, "y": y})


def series(rng: Rng, n: int) -> pd.DataFrame:
    """Predictors and errors are all AR(1), and the model does not allow for it."""
    values = rng.normal(size=(n + 50, 4))
    for t in range(1, len(values)):
        values[t] += 0.6 * values[t - 1]
    table = pd.DataFrame(values[50:, :3] + 5, columns=["x1", "x2", "x3"])
    return table.assign(y=table.sum(axis=1) + values[50:, 3], t=np.arange(n))


def counts(rng: Rng, n: int) -> pd.DataFrame:
    """Overdispersed, and fitted as Poisson."""
    table = plain(rng, n)
    return table.assign(y=rng.poisson(np.exp(0.3 * table.x1 + 0.3 * table.x2) * rng.gamma(4, 0.25, n)))


FORMULA = "y ~ x1 + x2 + x3"
PROCESSES: dict[str, tuple[Process, dict[str, object]]] = {
    "plain": (plain, {"model": FORMULA}),
    "untidy": (untidy, {"model": FORMULA}),
    "series": (series, {"model": FORMULA, "data": {"order": "t"}}),
    "counts": (counts, {"model": {"formula": FORMULA, "family": "poisson"}}),
}


def study_of(spec: dict[str, object], table: pd.DataFrame, earlier: Study | None = None) -> Study:
    loaded = load_spec(spec)
    past = Past((earlier.need(drift).current,) if earlier else ())
    return study_for(loaded, load_table(loaded, table), RunContext(TIME, past=past))


def alarms(spec: dict[str, object], first: Study, table: pd.DataFrame) -> list[Finding]:
    return [finding for finding in movements(study_of(spec, table, first)) if finding.severity != "note"]


def rates(name: str, pairs: int, sizes: tuple[int, ...] = SIZES, seed: int = 0) -> dict[str, float]:
    """Shares of the pairs. The second run overlaps the first by 50% to 98%, or not at all."""
    (process, spec), rng = PROCESSES[name], np.random.default_rng(seed)
    found: dict[str, list[bool]] = {
        "fresh": [],
        "overlapping": [],
        "slope": [],
        "unit": [],
        "called a unit": [],
    }
    for _, n, factor in zip(range(pairs), cycle(sizes), cycle((1000, 0.01, 2.54, 1 / 60)), strict=False):
        rows, step = process(rng, 2 * n), max(int(n * rng.uniform(0.02, 0.5)), 1)
        first, fresh = study_of(spec, rows[:n]), rows[n:]
        found["fresh"].append(bool(alarms(spec, first, fresh)))
        found["overlapping"].append(bool(alarms(spec, first, rows[rng.choice([0, step]) : n + step])))
        if name != "counts":
            # Where the model's assumptions fail, its own standard error is too small to go by.
            slope = first.need(drift).current.coefficients["x1"]
            se = slope.se if name == "plain" else slope.noise
            moved = fresh.assign(y=fresh.y + 8 * se * fresh.x1)
            shifts = [each for each in alarms(spec, first, moved) if each.code == "coefficient_shift"]
            found["slope"].append(any("x1" in each.terms for each in shifts))
        drifts = [
            each
            for each in alarms(spec, first, fresh.assign(x1=fresh.x1 * factor))
            if each.code == "data_drift"
        ]
        found["unit"].append(any("x1" in each.terms for each in drifts))
        found["called a unit"].append(any("x1" in each.evidence.units for each in drifts))
    return {kind: float(np.mean(each)) for kind, each in found.items() if each}


if __name__ == "__main__":
    for each in PROCESSES:
        shares = rates(each, int(sys.argv[1]) if sys.argv[1:] else 200)
        print(f"{each:8}", *(f"{kind}: {share:.1%} " for kind, share in shares.items()), flush=True)
