"""Measures the verdicts on simulated tables beyond least squares: false alarms, and planted faults named.

    python benchmarks/glm_verdicts.py [--tables 50] [--sizes 100 500] [--kinds binomial poisson]

Every table draws its own number of predictors, their shapes and units, and, half of the time, a factor.
"""

import argparse

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import regreport

# What is planted, and the finding that names it.
FAULTS = {
    "sound": None,
    "curvature": "nonlinearity",
    "interaction": "missing_interaction",
    "separation": "separation",
    "overdispersion": "overdispersion",
    "outliers": "outliers",
}
# Each kind's model, and what is planted in it.
KINDS = {
    "binomial": ({"family": "binomial"}, ("sound", "curvature", "interaction", "separation")),
    "poisson": ({"family": "poisson"}, tuple(FAULTS)),
    "negative_binomial": ({"family": "negative_binomial"}, ("sound",)),
    "gamma": ({"family": "gamma", "link": "log"}, ("sound",)),
    "gam": ({"formula": "y ~ . - x0 + s(x0)"}, ("sound",)),
    "ppr": ({"method": "ppr"}, ("sound",)),
    "ar": ({"formula": "y ~ 1", "method": "ar"}, ("sound",)),
}


def draw(kind: str, fault: str, n: int, rng: np.random.Generator) -> pd.DataFrame:
    count, is_binary = int(rng.integers(2, 6)), kind == "binomial"
    shapes = [rng.normal(size=n), rng.uniform(-1.7, 1.7, n)]
    shapes += [
        rng.normal(size=n) if rng.random() < 0.6 else rng.gamma(4, 0.5, n) - 2 for _ in range(count - 2)
    ]
    z = np.column_stack(shapes)
    strength = 1.0 if is_binary else 0.4
    linear_predictor = strength * z @ rng.uniform(-1, 1, count) * np.sqrt(2 / count)
    linear_predictor += rng.uniform(-1, 1) if is_binary else rng.uniform(0.5, 2.5)
    table = pd.DataFrame((z + 5 * rng.integers(0, 2, count)) * 10.0 ** rng.integers(-2, 4, count)).add_prefix(
        "x"
    )
    group = rng.integers(0, 3, n)
    if fault == "separation" or rng.random() < 0.5:
        table["group"] = np.array(list("abc"))[group]
        linear_predictor += 0.4 * strength * (group == 1)
    if fault == "curvature":
        linear_predictor -= 0.8 * strength * (z[:, 0] ** 2 - 1)
    elif fault == "interaction":
        linear_predictor += strength * z[:, 0] * z[:, 1]
    elif fault == "overdispersion":
        linear_predictor += np.log(rng.gamma(2, 1 / 2, n))
    y = response(kind, linear_predictor, z[:, 0], rng)
    if fault == "separation":
        y[group == rng.integers(3)] = 0
    elif fault == "outliers":
        y[:3] = np.round(np.exp(linear_predictor[:3]) + 8 * np.exp(linear_predictor[:3] / 2) + 8)
    return table.assign(y=y)


def response(
    kind: str, linear_predictor: np.ndarray, first: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    match kind:
        case "binomial":
            return rng.binomial(1, 1 / (1 + np.exp(-linear_predictor)))
        case "poisson":
            return rng.poisson(np.exp(linear_predictor))
        case "negative_binomial":
            return rng.poisson(rng.gamma(2, np.exp(linear_predictor) / 2))
        case "gamma":
            return rng.gamma(4, np.exp(linear_predictor) / 4)
        case "gam":
            return rng.normal(linear_predictor + np.sin(2 * first), 0.4)
        case "ppr":
            return rng.normal(
                np.tanh(1.5 * (linear_predictor - linear_predictor.mean()) / linear_predictor.std()), 0.25
            )
    return 10 + lfilter([1], [1, -rng.uniform(0, 1.2), 0.4], rng.normal(size=len(linear_predictor) + 50))[50:]


def serious_codes(kind: str, table: pd.DataFrame) -> list[str]:
    spec = {"model": {"formula": "y ~ ."} | KINDS[kind][0]}
    return [each.code for each in regreport.analyze(spec, table).findings if each.severity != "note"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--tables", type=int, default=50, help="for each fault; three times as many are sound"
    )
    parser.add_argument("--sizes", type=int, nargs="+", default=[100, 500])
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    options = parser.parse_args()
    print(
        "Of sound tables, the share with a finding above a note; of the others, the share with their fault."
    )
    print(f"{'':34}" + "".join(f"{f'n = {n}':>10}" for n in options.sizes))
    for kind in options.kinds:
        for number, (fault, code) in enumerate(FAULTS.items()):
            if fault not in KINDS[kind][1]:
                continue
            shares = []
            for n in options.sizes:
                seeds = range(options.tables * (1 if code else 3))
                tables = (draw(kind, fault, n, np.random.default_rng([number, n, seed])) for seed in seeds)
                found = [serious_codes(kind, table) for table in tables]
                shares.append(np.mean([code in codes if code else bool(codes) for codes in found]))
            print(f"{kind:18}{fault:16}" + "".join(f"{share:10.1%}" for share in shares), flush=True)


if __name__ == "__main__":
    main()
