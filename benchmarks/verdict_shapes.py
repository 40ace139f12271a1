"""Measures how often the verdict names exactly the planted fault, on simulated tables of many shapes.

    python benchmarks/verdict_shapes.py [--tables 20] [--sizes 20 60 200] [--shapes sine kink] [--cure]

Every table draws its own kind of predictors, its own units and, half of the time, a factor.
"""

import argparse
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from regreport.runs.opened import open_studies
from regreport.spec.loader import load_spec
from regreport.verdict.verdict import verdict


@dataclass
class Draft:
    """A sound table, for a shape to spoil. The errors have unit spread."""

    rng: np.random.Generator
    x: np.ndarray
    slopes: np.ndarray
    group: np.ndarray
    has_factor: bool
    noise: np.ndarray
    extra: np.ndarray
    misrecorded: np.ndarray  # added to x once y is made
    unused: np.ndarray  # a column that the model leaves out
    to_response: Callable[[np.ndarray], np.ndarray] = field(default=lambda signal: 50 + signal)

    @property
    def n(self):
        return len(self.noise)

    def z(self, j=0):
        return standard(self.x[:, j])

    def rank(self):
        """The first predictor's place in its range, from 0 to 1."""
        return (self.x[:, 0] - self.x[:, 0].min()) / np.ptp(self.x[:, 0])

    def some(self, count):
        return self.rng.choice(self.n, count, replace=False)

    def bend(self, curve, size=1.2):
        """Adds the curve, scaled so that its departure from a line has this spread."""
        off_line = curve - np.polyval(np.polyfit(self.z(), curve, 1), self.z())
        self.extra += size * curve / off_line.std()


def standard(values):
    return (values - values.mean()) / values.std()


PREDICTORS = {
    "normal": lambda rng, n: rng.normal(5, 1, n),
    "uniform": lambda rng, n: rng.uniform(0.2, 3.7, n),
    "discrete": lambda rng, n: rng.permutation(np.arange(n) % 6 + 1) / 1.7,
    "skewed": lambda rng, n: rng.lognormal(0.3, 0.6, n),
}
SHAPES = {}


def shape(code):
    def register(spoil):
        SHAPES[spoil.__name__] = (code, spoil)
        return spoil

    return register


@shape("sound")
def normal_errors(draft):
    pass


@shape("sound")
def uniform_errors(draft):
    draft.noise = draft.rng.uniform(-1.7, 1.7, draft.n)


@shape("sound")
def weak_signal(draft):
    draft.slopes *= 0.15


@shape("sound")
def strong_signal(draft):
    draft.noise *= 0.02


@shape("sound")
def rounded_response(draft):
    draft.to_response = lambda signal: np.round(50 + signal)


@shape("sound")
def far_cluster_on_the_line(draft):
    draft.x[draft.some(max(2, draft.n // 10)), 0] += 10


@shape("sound")
def long_tailed_predictors(draft):
    draft.x = draft.rng.lognormal(0, 1.2, draft.x.shape)


@shape("sound")
def correlated_predictors(draft):
    draft.x[:, 1] = 5 + 0.8 * draft.z(0) + 0.6 * draft.z(1)


@shape("sound")
def response_near_zero(draft):
    draft.to_response = lambda signal: signal - signal.min() + 0.5


@shape("nonlinearity")
def square(draft):
    draft.bend(draft.z() ** 2)


@shape("nonlinearity")
def sine(draft):
    draft.bend(np.sin(2 * np.pi * draft.rng.uniform(1, 2) * draft.rank()))


@shape("nonlinearity")
def log_curve(draft):
    draft.slopes[0] = 0
    draft.bend(np.log(draft.rank() + 0.05))


@shape("nonlinearity")
def kink(draft):
    draft.bend(np.maximum(draft.z() - draft.rng.uniform(-0.5, 0.5), 0))


@shape("nonlinearity")
def sharp_kink(draft):
    draft.bend(np.abs(draft.z()), size=5)


@shape("nonlinearity")
def exponential_curve(draft):
    draft.bend(np.exp(3 * draft.rank()))


@shape("nonlinearity")
def step(draft):
    draft.bend((draft.z() > 0).astype(float))


@shape("missing_interaction")
def product(draft):
    draft.extra += 1.2 * draft.z(0) * draft.z(1)


@shape("missing_interaction")
def slopes_by_group(draft):
    draft.has_factor = True
    draft.extra += 1.5 * draft.z() * (draft.group - 1)


@shape("omitted_variable")
def hidden_group(draft):
    draft.has_factor = False
    draft.extra += 3 * (draft.group == 1)


@shape("omitted_variable")
def hidden_slopes(draft):
    draft.has_factor = False
    draft.extra += (draft.group == 1) * (3 + 2 * draft.z())


@shape("omitted_variable")
def confounder(draft):
    draft.unused += 0.7 * draft.z()
    draft.extra += 1.5 * draft.unused


@shape("omitted_variable")
def group_behind_a_predictor(draft):
    draft.has_factor = False
    draft.x[:, 0] += 2 * draft.x[:, 0].std() * (draft.group == 1)
    draft.extra += 4 * (draft.group == 1)


@shape("response_scale")
def squared_response(draft):
    draft.noise *= 0.5
    draft.to_response = lambda signal: (signal - signal.min() + 0.05 * np.ptp(signal)) ** 2


@shape("response_scale")
def multiplicative(draft):
    draft.noise *= 0.6
    draft.to_response = lambda signal: np.exp(0.8 * standard(signal))


@shape("response_scale")
def reciprocal(draft):
    draft.noise *= 0.6
    draft.to_response = lambda signal: 1 / (0.15 + (signal - signal.min()) / np.ptp(signal))


@shape("unequal_variance")
def linear_spread(draft):
    draft.noise *= 0.15 + 2.5 * draft.rank()


@shape("unequal_variance")
def spread_by_group(draft):
    draft.has_factor = True
    draft.noise *= np.array([0.5, 1, 2.5])[draft.group]


@shape("unequal_variance")
def spread_with_the_mean(draft):
    draft.noise *= np.exp(0.6 * np.clip(standard(draft.x @ draft.slopes), -2.5, 2.5))


def _autoregress(draft, rho):
    for i in range(1, draft.n):
        draft.noise[i] = rho * draft.noise[i - 1] + np.sqrt(1 - rho**2) * draft.noise[i]


@shape("autocorrelation")
def positive_autocorrelation(draft):
    _autoregress(draft, 0.7)


@shape("autocorrelation")
def negative_autocorrelation(draft):
    _autoregress(draft, -0.7)


@shape("autocorrelation")
def moving_average(draft):
    draft.noise += np.roll(draft.noise, 1) + np.roll(draft.noise, 2)


@shape("collinearity")
def sum_of_others(draft):
    draft.x[:, 0] = draft.x[:, 1:].sum(axis=1) + 0.1 * draft.z()


@shape("non_normal")
def left_skewed(draft):
    draft.noise = -standard(draft.rng.gamma(1.5, size=draft.n))


@shape("non_normal")
def log_normal_errors(draft):
    draft.noise = standard(draft.rng.lognormal(0, 0.8, draft.n))


@shape("non_normal")
def heavy_tails(draft):
    draft.noise = draft.rng.standard_t(3, draft.n)


@shape("outliers")
def one_gross_error(draft):
    draft.extra[draft.some(1)] += draft.rng.choice([-12, 12])


@shape("outliers")
def scattered_errors(draft):
    count = max(2, draft.n // 30)
    draft.extra[draft.some(count)] += draft.rng.choice([-1, 1], count) * draft.rng.uniform(8, 15, count)


@shape("outliers")
def shifted_response(draft):
    draft.extra[draft.some(round(draft.n * draft.rng.uniform(0.05, 0.25)))] += 10


@shape("outliers")
def shifted_predictor(draft):
    draft.misrecorded[draft.some(round(draft.n * draft.rng.uniform(0.05, 0.25))), 0] = 10


def simulate(name, n, seed):
    """A table and its spec."""
    rng = np.random.default_rng([seed, n, *name.encode()])
    k = int(rng.integers(2, 4 if n < 40 else 7))
    x = np.column_stack([PREDICTORS[rng.choice(list(PREDICTORS))](rng, n) for _ in range(k)])
    slopes = rng.uniform(0.8, 1.6, k) * rng.choice([-1, 1], k)
    group, has_factor = rng.permutation(np.arange(n) % 3), n >= 40 and rng.random() < 0.5
    idle = np.random.default_rng([seed, n]).normal(size=n)
    draft = Draft(rng, x, slopes, group, has_factor, rng.normal(size=n), np.zeros(n), np.zeros((n, k)), idle)
    SHAPES[name][1](draft)
    y = draft.to_response(x @ draft.slopes + draft.has_factor * group + draft.extra + draft.noise)
    units = 10 ** rng.uniform(-4, 6, k + 1)
    table = pd.DataFrame((x + draft.misrecorded) * units[:k], columns=[f"x{j + 1}" for j in range(k)])
    terms = [*table.columns, *["group"] * int(draft.has_factor)]
    table = table.assign(group=np.array(["a", "b", "c"])[group], idle=draft.unused, y=y * units[k])
    ordered = SHAPES[name][0] == "autocorrelation" or rng.random() < 0.5
    spec = {"model": "y ~ " + " + ".join(terms)} | ({"data": {"order": "t"}} if ordered else {})
    return table.assign(t=np.arange(n) + 1.0), spec


def verdict_on(table, spec):
    """Only the passes that the verdict needs are run."""
    [(_, study)] = open_studies(load_spec(spec), table)
    return study.need(verdict)


def judge(table, spec, cure=False):
    """The codes of the findings above a note; with `cure`, those left under the suggested spec."""
    everything = {"suggest": {"add": True, "drop": True, "exclude": True}} if cure else {}
    found = verdict_on(table, spec | everything)
    if cure and found.suggested:
        found = verdict_on(table, found.suggested.document)
    return "+".join(sorted({finding.code for finding in found.serious})) or "sound"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, default=20, help="of each shape and size")
    parser.add_argument("--sizes", type=int, nargs="+", default=[20, 60, 200, 1000])
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=list(SHAPES))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cure", action="store_true", help="score the suggested specs instead")
    args = parser.parse_args()
    seeds = range(args.seed * 10_000, args.seed * 10_000 + args.tables)
    for n in args.sizes:
        shares = {True: [], False: []}
        for name in args.shapes:
            planted = SHAPES[name][0]
            said = Counter(judge(*simulate(name, n, seed), args.cure) for seed in seeds)
            right = said.pop("sound" if args.cure else planted, 0) / args.tables
            shares[planted == "sound"].append(right)
            print(f"{n:7} {name:26} {right:5.0%}  {dict(said) or ''}", flush=True)
        for label, values in (("sound tables passed", shares[True]), ("faulty tables right", shares[False])):
            if values:
                print(f"{n:7} {label.upper():26} {np.mean(values):5.1%}")


if __name__ == "__main__":
    main()
