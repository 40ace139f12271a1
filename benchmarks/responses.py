"""Measures the ordinal, multinomial, zero-inflated and Cox models on simulated tables.

    python benchmarks/responses.py verdicts [--tables 40] [--rows 600] [--kinds cox ordinal]
    python benchmarks/responses.py coverage [--tables 1000]
    python benchmarks/responses.py survival [--tables 400]
    python benchmarks/responses.py speed [--sizes 1000x8 100000x20]

Each table draws its own coefficients and the units of its predictors, and has a factor of three levels.
"""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from scipy.special import expit
from speed import measure

import regreport

MODELS = {
    "logistic": {"formula": "y ~ .", "family": "binomial"},
    "poisson": {"formula": "y ~ .", "family": "poisson"},
    "ordinal": {"formula": "y ~ .", "family": "ordinal"},
    "multinomial": {"formula": "y ~ .", "family": "multinomial"},
    "zero_inflated_poisson": {"formula": "y ~ . | x1", "family": "zero_inflated_poisson"},
    "zero_inflated_negative_binomial": {"formula": "y ~ . | x1", "family": "zero_inflated_negative_binomial"},
    "quasipoisson": {"formula": "y ~ .", "family": "quasipoisson"},
    "quasibinomial": {"formula": "cbind(y, 20 - y) ~ .", "family": "quasibinomial"},
    "cox": {"formula": "Surv(y, event) ~ ."},
}
KINDS = list(MODELS)[2:]
# What is planted in which kinds, and the finding that should come first.
FAULTS = {
    "sound": (KINDS, None),
    "curve": (KINDS, "nonlinearity"),
    "crossing hazards": (["cox"], "non_proportional"),
    "unequal odds": (["ordinal"], "non_proportional"),
    "extra zeros": (["poisson"], "zero_inflation"),
    "extra spread": (["poisson", "zero_inflated_poisson"], "overdispersion"),
}
# The true coefficient of x0, which is the one predictor that keeps its units.
SLOPE = 0.4


def draw(kind: str, fault: str, rows: int, rng: np.random.Generator, predictors: int = 4) -> pd.DataFrame:
    z, group = rng.normal(size=(rows, predictors - 1)), rng.integers(0, 3, rows)
    z[:, 1] = rng.uniform(-1.7, 1.7, rows)
    slopes = np.append(SLOPE, rng.uniform(-0.7, 0.7, predictors - 2) / np.sqrt(predictors - 2))
    predictor = z @ slopes + 0.3 * (group == 1) - 0.4 * (fault == "curve") * (z[:, 0] ** 2 - 1)
    units = np.append(1, 10.0 ** rng.integers(-2, 4, predictors - 2))
    table = pd.DataFrame((z + 5) * units).add_prefix("x").assign(group=np.array(list("abc"))[group])
    table = table.assign(**response(kind, fault, predictor, group == 2, rng))
    table.attrs["without_group"] = predictor - 0.3 * (group == 1)
    return table


def response(
    kind: str, fault: str, predictor: np.ndarray, marked: np.ndarray, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """A fault of proportionality is planted in the `marked` cases."""
    n = len(predictor)
    if kind == "logistic":
        return {"y": rng.binomial(1, expit(predictor))}
    if kind == "ordinal":
        spread = np.where(marked & (fault == "unequal odds"), 2, 1)
        return {"y": 1 + np.digitize(predictor + spread * rng.logistic(size=n), [-1.8, -0.6, 0.6, 1.8])}
    if kind == "multinomial":
        utilities = np.outer(predictor, [0, 1, -1]) + rng.gumbel(size=(n, 3))
        return {"y": np.array(["bus", "car", "train"])[utilities.argmax(axis=1)]}
    if kind == "cox":
        shape = np.where(marked & (fault == "crossing hazards"), 2, 1)
        time, censoring = rng.exponential(np.exp(-predictor)) ** (1 / shape), rng.uniform(0, 4, n)
        return {"y": np.ceil(365 * np.minimum(time, censoring)), "event": 1 * (time < censoring)}
    if kind == "quasibinomial":
        return {"y": rng.binomial(20, rng.beta(8 * expit(predictor), 8 * expit(-predictor)))}
    if kind == "quasipoisson":
        return {"y": rng.poisson(rng.gamma(np.exp(1.2 + predictor) / 2, 2))}
    is_wide = kind.endswith("binomial") or fault == "extra spread"
    mean = np.exp(1.2 + predictor) * (rng.gamma(3, 1 / 3, n) if is_wide else 1)
    extra_zeros = 0 if (kind, fault) == ("poisson", "extra spread") else 0.25
    return {"y": rng.poisson(mean) * (rng.random(n) > extra_zeros)}


def verdicts(options: argparse.Namespace) -> None:
    print("Of sound tables, the share with no finding above a note; of the others, with their fault first.")
    for number, (fault, (kinds, code)) in enumerate(FAULTS.items()):
        for kind in (kind for kind in kinds if kind in options.kinds):
            firsts: Counter[str | None] = Counter()
            for seed in range((options.tables or 40) * (1 if code else 3)):
                table = draw(kind, fault, options.rows, np.random.default_rng([number, seed]))
                findings = regreport.analyze({"model": MODELS[kind]}, table).findings
                firsts[next((each.code for each in findings if each.severity != "note"), None)] += 1
            others = {name: count for name, count in firsts.items() if name != code}
            print(f"{kind:33}{fault:18}{firsts[code]:4} of {firsts.total():<5}{others or ''}", flush=True)


def coverage(options: argparse.Namespace) -> None:
    print("The share of sound tables in which the 95% interval of a coefficient holds its true value.")
    for kind in (kind for kind in KINDS if kind in options.kinds):
        name, covered = "car ~ x0" if kind == "multinomial" else "x0", []
        for seed in range(options.tables or 1000):
            table = draw(kind, "sound", options.rows, np.random.default_rng([9, seed]))
            row = regreport.analyze({"model": MODELS[kind]}, table).coefficients.loc[name]
            covered.append(row["lower"] < SLOPE < row["upper"])
        print(f"{kind:33}{np.mean(covered):.1%} of {len(covered)}", flush=True)


def survival(options: argparse.Namespace) -> None:
    print("The share of tables in which the 95% interval of a difference in survival holds its true value.")
    spec = {
        "model": MODELS["cox"],
        "goal": {"effect": "group"},
        "data": {"categorical": {"group": list("abc")}},
    }
    for fault, shape in (("sound", 1), ("crossing hazards", 2)):
        covered: dict[str, list[bool]] = {"contrasts": [], "as_typed": []}
        for seed in range(options.tables or 400):
            table = draw("cox", fault, options.rows, np.random.default_rng([10, seed]))
            answer, risks = regreport.analyze(spec, table).answer, np.exp(table.attrs["without_group"])
            for key, own in covered.items():
                last = answer[key][-1]
                years = last["time"] / 365
                truth = np.mean(np.exp(-(years**shape) * risks) - np.exp(-years * risks))
                own.append(last["lower"] < truth < last["upper"])
        shares = (f"{key} {np.mean(own):.1%}" for key, own in covered.items())
        print(f"{fault:18}{', '.join(shares)}", flush=True)


def speed(options: argparse.Namespace) -> None:
    print("The whole command for the default report, and its CPU time over that of a logistic report.")
    for size in options.sizes:
        (rows, predictors), seconds = map(int, size.split("x")), {}
        for kind in ("logistic", *(kind for kind in KINDS if kind in options.kinds)):
            with tempfile.TemporaryDirectory() as scratch:
                folder, table = Path(scratch), draw(kind, "sound", rows, np.random.default_rng(0), predictors)
                table.to_csv(folder / "data.csv", index=False, float_format="%.6g")
                (folder / "spec.yaml").write_text(yaml.safe_dump({"data": "data.csv", "model": MODELS[kind]}))
                command = [sys.executable, "-m", "regreport", "run", "spec.yaml"]
                cost = min(measure(command, folder) for _ in range(2 if rows <= 10_000 else 1))
            seconds[kind] = cost.cpu_seconds
            print(f"{size:11}{kind:33}{seconds[kind] / seconds['logistic']:5.2f}  {cost}", flush=True)


if __name__ == "__main__":
    measurements = {each.__name__: each for each in (verdicts, coverage, survival, speed)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("measurement", choices=measurements)
    parser.add_argument("--tables", type=int, help="for each fault; three times as many are sound")
    parser.add_argument("--rows", type=int, default=600)
    parser.add_argument("--sizes", nargs="+", default=["1000x8", "100000x20"])
    parser.add_argument("--kinds", nargs="+", choices=list(MODELS)[1:], default=list(MODELS)[1:])
    arguments = parser.parse_args()
    measurements[arguments.measurement](arguments)
