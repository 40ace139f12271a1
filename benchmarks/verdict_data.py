"""Measures the findings on what the data is, on its groups and on two classic faults, on simulated tables.

    python benchmarks/verdict_data.py [--tables 40] [--kinds shifted_records pairs]

Every table draws its own size, predictors and units.
"""

import argparse

import numpy as np
import pandas as pd

import regreport

KINDS = {}


def kind(*first, is_alone=False):
    """Register a kind of table with the codes that may come first. With none, it must raise no alarm."""

    def register(draw):
        KINDS[draw.__name__] = (first, is_alone, draw)
        return draw

    return register


def sound_table(rng, n=None, least_predictors=2, noise=1.0):
    n, k = n or int(rng.choice([50, 90, 200, 600, 2000])), int(rng.integers(least_predictors, 6))
    shapes = [lambda: rng.normal(size=n), lambda: rng.uniform(-1.7, 1.7, n)]
    x = np.column_stack([shapes[rng.integers(2)]() for _ in range(k)]) + 0.4 * rng.normal(size=(n, 1))
    y = x @ (rng.uniform(0.5, 1.2, k) * rng.choice([-1, 1], k)) + noise * rng.normal(size=n)
    table = pd.DataFrame(x + 12, columns=[f"x{j + 1}" for j in range(k)]).assign(y=y + 40)
    return table, {"model": {"formula": "y ~ " + " + ".join(table.columns[:k])}}


def some(rng, table, least, share):
    count = max(least, int(share * rng.uniform(0.3, 1) * len(table)))
    return rng.choice(len(table), count, replace=False)


@kind("outliers", "influential_cases")
def shifted_records(rng):
    """A few records are typed one column over, so the response stands under a weak predictor."""
    n, k = int(rng.choice([40, 87, 200, 800])), int(rng.integers(2, 6))
    size, means = rng.normal(size=n), rng.uniform(40, 200, k)
    x = means * (1 + 0.04 * (rng.uniform(0, 0.6, k) * size[:, None] + rng.normal(size=(n, k))))
    table = pd.DataFrame(x, columns=[f"x{j + 1}" for j in range(k)])
    table["y"] = rng.uniform(900, 2500) * (1 + 0.03 * (size + rng.normal(size=n)))
    cases = some(rng, table, 2, 0.08)
    table.loc[cases, "x1"], table.loc[cases, "y"] = table.y[cases], table.x1[cases] / rng.choice([1, 10])
    return table.round(1), {"model": "y ~ ."}


@kind("nonlinearity", "response_scale")
def curved_index(rng):
    table, spec = sound_table(rng, int(rng.choice([80, 200, 600, 2000])), noise=0)
    index = (table.y - table.y.mean()) / table.y.std()
    curves = [index**3, np.sinh(1.5 * index), np.tanh(2 * index), np.exp(index) - 2, index * np.abs(index)]
    curve = curves[rng.integers(len(curves))]
    return table.assign(y=curve + rng.uniform(0.03, 0.15) * curve.std() * rng.normal(size=len(table))), spec


@kind("missing_codes")
def missing_code(rng):
    table, spec = sound_table(rng)
    table = table.round(rng.integers(0, 3))
    column = rng.choice(["x1", "x2", "y"])
    table.loc[some(rng, table, 3, 0.1), column] = rng.choice([99, 999, 9999, -9, -99, -999, 888])
    return table, spec


@kind()
def real_99(rng):
    """A score out of 100 that a few cases really reach."""
    table, spec = sound_table(rng)
    ranks = table.x1.rank(pct=True)
    score = np.round(rng.uniform(20, 60) * (1 - ranks) + 99 * ranks)
    score[ranks.nlargest(3).index] = 99
    return table.assign(x1=score, y=0.05 * score + table.x2 + rng.normal(size=len(table))), spec


@kind()
def far_cluster_on_the_fit(rng):
    table, spec = sound_table(rng)
    x1 = table.x1.to_numpy().copy()
    x1[some(rng, table, 3, 0.1)] += rng.uniform(8, 40)
    return table.assign(x1=x1, y=rng.uniform(1, 2) * x1 - table.x2 + rng.normal(size=len(table))), spec


@kind()
def few_distinct_rows(rng):
    n = int(rng.choice([60, 200, 1000, 5000]))
    table = pd.DataFrame({"x": rng.integers(0, rng.integers(2, 5), n), "g": rng.choice(list("abc"), n)})
    mean = 0.4 * table.x + 0.5 * (table.g == "b") - 0.5
    family = rng.choice(["binomial", "poisson", "gaussian"])
    y = {
        "binomial": rng.binomial(1, 1 / (1 + np.exp(-mean))),
        "poisson": rng.poisson(np.exp(mean)),
        "gaussian": np.round(30 + 2 * mean + 2 * rng.normal(size=n)),
    }[family]
    return table.assign(y=y), {"model": {"formula": "y ~ x + g", "family": str(family)}}


def grouped_table(rng, sizes, spread):
    """Rows are shuffled half of the time, and x2 is constant within groups half of the time."""
    codes = np.repeat(np.arange(len(sizes)), sizes)
    table, spec = sound_table(rng, len(codes))
    if rng.random() < 0.5:
        shared = rng.normal(size=len(sizes))[codes]
        table["x2"] = 12 + shared
    table["y"] = 40 + table.x1 - table.x2 + spread * rng.normal(size=len(sizes))[codes]
    table["y"] += rng.normal(size=len(codes))
    labels = rng.permutation(len(sizes))[codes] + 101
    table["unit"] = labels if rng.random() < 0.5 else [f"u{label}" for label in labels]
    return (table.sample(frac=1, random_state=rng) if rng.random() < 0.5 else table), spec


def group_sizes(rng):
    count = int(rng.choice([8, 12, 30, 100, 500]))
    typical = max(3, 200 // count)
    return (
        2 + rng.poisson(typical * rng.lognormal(0, 0.6, count)) if rng.random() < 0.5 else [typical] * count
    )


@kind("dependence", is_alone=True)
def groups(rng):
    return grouped_table(rng, group_sizes(rng), rng.uniform(0.8, 2))


@kind("dependence", is_alone=True)
def pairs(rng):
    return grouped_table(rng, [2] * int(rng.choice([40, 100, 500])), rng.uniform(1.2, 2))


@kind("dependence", is_alone=True)
def nested_groups(rng):
    outer, inner = int(rng.choice([10, 25, 60])), int(rng.integers(3, 6))
    table, spec = grouped_table(rng, [int(rng.integers(3, 8))] * (outer * inner), rng.uniform(0.6, 1.2))
    site = pd.factorize(table.unit, sort=True)[0] // inner
    return table.assign(site=[f"s{each}" for each in site], y=table.y + rng.normal(size=outer)[site]), spec


@kind()
def idle_groups(rng):
    return grouped_table(rng, group_sizes(rng), 0)


@kind()
def modelled_groups(rng):
    table, spec = groups(rng)
    formula = spec["model"]["formula"]
    ways = [{"se": "cluster", "cluster": "unit"}, {"se": "cr3", "cluster": "unit"}]
    return table, {
        "model": {"formula": formula} | [*ways, {"formula": f"{formula} + (1 | unit)"}][rng.integers(3)]
    }


def simulate(name, seed):
    return KINDS[name][2](np.random.default_rng([seed, *name.encode()]))


def serious_codes(table, spec):
    findings = regreport.analyze(spec, data=table).findings
    return [each["code"] for each in findings if each["severity"] != "note"]


def is_right(name, codes):
    first, is_alone, _ = KINDS[name]
    return bool(codes and codes[0] in first and not (is_alone and codes[1:])) if first else not codes


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, default=40, help="of each kind")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    seeds = range(args.seed * 10_000, args.seed * 10_000 + args.tables)
    for name in args.kinds:
        said = {seed: serious_codes(*simulate(name, seed)) for seed in seeds}
        wrong = {
            seed: "+".join(codes) or "sound" for seed, codes in said.items() if not is_right(name, codes)
        }
        print(f"{name:24} {1 - len(wrong) / args.tables:5.0%}  {wrong or ''}", flush=True)


if __name__ == "__main__":
    main()
