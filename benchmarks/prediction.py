"""Scores `goal: predict` on simulated tables, against fresh rows from the same source.

python benchmarks/prediction.py [KIND...] [--tables 40] [--seed 0]

For each kind of table it prints what was chosen, the cross-validated error over the error on fresh rows, and
the share of the fresh rows inside their 95% intervals.
"""

import argparse
from collections import Counter
from collections.abc import Callable

import numpy as np
import pandas as pd

import regreport

# A spec, the table that it is given, and the fresh rows.
Drawn = tuple[dict[str, object], pd.DataFrame, pd.DataFrame]
FRESH = 1000


def predictors(rng: np.random.Generator, n: int, count: int) -> pd.DataFrame:
    return pd.DataFrame(rng.normal(size=(n, count))).rename(columns=lambda j: f"x{j + 1}")


def split(spec: dict[str, object], table: pd.DataFrame, n: int) -> Drawn:
    return spec, table.iloc[:n], table.iloc[n:]


def noise(rng: np.random.Generator) -> Drawn:
    return split(
        {"model": "y ~ ."}, predictors(rng, 70 + FRESH, 15).assign(y=rng.normal(size=70 + FRESH)), 70
    )


def sparse(rng: np.random.Generator) -> Drawn:
    x = predictors(rng, 70 + FRESH, 15)
    return split({"model": "y ~ ."}, x.assign(y=x.x1 + x.x2 + rng.normal(size=len(x))), 70)


def multiplicative(rng: np.random.Generator) -> Drawn:
    x = predictors(rng, 200 + FRESH, 3)
    y = np.exp(2 + 0.6 * x.x1 + 0.3 * x.x2 + 0.3 * rng.normal(size=len(x)))
    return split({"model": "y ~ x1 + x2 + x3"}, x.assign(y=y), 200)


def overdispersed(rng: np.random.Generator) -> Drawn:
    x = predictors(rng, 200 + FRESH, 2)
    y = rng.poisson(np.exp(2.5 + 0.4 * x.x1) * rng.gamma(3, 1 / 3, len(x)))
    return split({"model": {"formula": "y ~ x1 + x2", "family": "poisson"}}, x.assign(y=y), 200)


def grouped_table(rng: np.random.Generator) -> pd.DataFrame:
    """Six predictors are constant within groups, so that they can learn a group that is seen."""
    group = np.repeat(np.arange(30 + FRESH // 10), 10)
    x = (
        predictors(rng, group.max() + 1, 6)
        .iloc[group]
        .reset_index(drop=True)
        .assign(z=rng.normal(size=len(group)))
    )
    y = x.x1 + x.z + 1.5 * rng.normal(size=group.max() + 1)[group] + rng.normal(size=len(group))
    return x.assign(y=y, site=[f"S{each}" for each in group])


GROUPED = "y ~ x1 + x2 + x3 + x4 + x5 + x6 + z"


def clustered(rng: np.random.Generator) -> Drawn:
    return split({"model": {"formula": GROUPED, "se": "cluster", "cluster": "site"}}, grouped_table(rng), 300)


def mixed(rng: np.random.Generator) -> Drawn:
    return split({"model": f"{GROUPED} + (1 | site)"}, grouped_table(rng), 300)


def unnamed_groups(rng: np.random.Generator) -> Drawn:
    return split({"model": GROUPED}, grouped_table(rng), 300)


def series_table(rng: np.random.Generator) -> pd.DataFrame:
    values = rng.normal(size=(300, 5))
    for row in range(1, len(values)):
        values[row] = 0.8 * values[row - 1] + 0.6 * values[row]
    x = pd.DataFrame(values[:, :4]).rename(columns=lambda j: f"x{j + 1}")
    return x.assign(y=x.x1 + values[:, 4], week=np.arange(len(x)))


def ordered(rng: np.random.Generator) -> Drawn:
    return split({"model": "y ~ x1 + x2 + x3 + x4", "data": {"order": "week"}}, series_table(rng), 240)


def lagged(rng: np.random.Generator) -> Drawn:
    return split({"model": "y ~ x1 + lag(x1) + lag(y)", "data": {"order": "week"}}, series_table(rng), 240)


KINDS: dict[str, Callable[[np.random.Generator], Drawn]] = {
    each.__name__: each
    for each in (
        noise,
        sparse,
        multiplicative,
        overdispersed,
        clustered,
        mixed,
        unnamed_groups,
        ordered,
        lagged,
    )
}


def trial(kind: str, seed: int) -> dict[str, object]:
    spec, table, fresh = KINDS[kind](np.random.default_rng([seed, *kind.encode()]))
    analysis = regreport.analyze(spec | {"goal": "predict"}, data=table)
    assert analysis.answer is not None
    errors, chosen = analysis.answer["candidates"], analysis.answer["chosen"]
    made = analysis.predict(fresh)
    return {
        "chosen": chosen,
        "validated": errors[chosen]["rmse"],
        "fresh": np.sqrt(np.mean((fresh.y - made.fit) ** 2)),
        "stated": errors[chosen]["coverage"],
        "covers": fresh.y.between(made.lower, made.upper).mean(),
        "selection": errors["submodel"]["rmse"] / errors["mean"]["rmse"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("kinds", nargs="*", default=list(KINDS))
    parser.add_argument("--tables", type=int, default=40, help="of each kind")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for kind in options.kinds:
        rows = pd.DataFrame([trial(kind, 10_000 * options.seed + k) for k in range(options.tables)])
        chosen = ", ".join(
            f"{name} {count / len(rows):.0%}" for name, count in Counter(rows.chosen).most_common()
        )
        print(
            f"{kind:15} error {rows.validated.mean() / rows.fresh.mean():.2f} of fresh; "
            f"covers {rows.covers.mean():.1%} (stated {rows.stated.mean():.1%}); "
            f"selection {rows.selection.mean():.2f} of the mean's error; {chosen}",
            flush=True,
        )


if __name__ == "__main__":
    main()
