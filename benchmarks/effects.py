"""Scores `goal: {effect: x}` on simulated tables whose true average effect is known.

python benchmarks/effects.py [KIND...] [--tables 100] [--seed 0]

For each kind of table it prints how often the 95% interval covers the truth, for the answer and for the
model as typed, and the answer's median width over the typed one's. The model is y ~ x + z for most kinds.
"""

import argparse
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import expit

from regreport.arrays import Floats
from regreport.passes.study import Study
from regreport.runs.opened import open_studies
from regreport.spec.loader import load_spec
from regreport.verdict.effect.contrasts import contrasts


@dataclass
class Draw:
    """A sound table, which each kind then spoils in its own way."""

    rng: np.random.Generator
    model: dict[str, object] = field(default_factory=lambda: {"formula": "y ~ x + z"})
    columns: dict[str, object] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.n = int(self.rng.choice([120, 240, 480]))
        self.z, self.noise = self.normal(), self.normal()
        self.x = self.coin(expit(0.8 * self.z))
        self.size = float(self.rng.choice([0, 0.5, 1]))
        self.mean: Callable[[Floats], Floats] = lambda x: 20 + self.size * x + self.z
        self.response: Callable[[Floats], Floats] = lambda mean: mean + self.noise
        self.spoil: Callable[[pd.DataFrame], object] = lambda table: None

    def normal(self, count: int | None = None) -> Floats:
        return self.rng.normal(size=count or self.n)

    def coin(self, chance: Floats | float) -> Floats:
        return (self.rng.random(self.n) < chance).astype(float)

    def series(self, correlation: float) -> Floats:
        values = self.normal()
        for row in range(1, self.n):
            values[row] = correlation * values[row - 1] + (1 - correlation**2) ** 0.5 * values[row]
        return values

    def groups(self, name: str, count: int, spread: float) -> np.ndarray:
        codes = np.sort(self.rng.integers(count, size=self.n))
        self.columns[name], self.noise = (
            [f"G{code}" for code in codes],
            self.noise + spread * self.normal(count)[codes],
        )
        return codes

    def blank(self, column: str, rows: Floats, value: float = np.nan) -> None:
        def spoil(table: pd.DataFrame) -> None:
            table.loc[rows > 0, column] = value

        self.spoil = spoil

    @property
    def effect(self) -> float:
        low, high = (
            (0 * self.x, 0 * self.x + 1) if np.isin(self.x, (0, 1)).all() else (self.x - 1e-5, self.x + 1e-5)
        )
        return float(np.mean((self.mean(high) - self.mean(low)) / (high - low)))


KINDS: dict[str, Callable[[Draw], None]] = {}


def kind(spoil: Callable[[Draw], None]) -> None:
    KINDS[spoil.__name__] = spoil


@kind
def sound(draw: Draw) -> None:
    draw.x = 0.5 * draw.z + draw.normal()


@kind
def fanning(draw: Draw) -> None:
    draw.x = 0.5 * draw.z + draw.normal()
    draw.noise *= np.exp(0.6 * draw.x)


@kind
def curved_effect(draw: Draw) -> None:
    draw.x = np.exp(0.3 * draw.z + 0.6 * draw.normal())
    draw.mean = lambda x: 20 + 2 * np.log(x) + draw.z


@kind
def skewed_confounder(draw: Draw) -> None:
    log = draw.z
    draw.z, draw.mean = np.exp(log), lambda x: 20 + draw.size * x + 1.5 * log


@kind
def wavy_confounder(draw: Draw) -> None:
    draw.x = np.sin(2 * draw.z) + draw.normal()
    draw.mean = lambda x: 20 + draw.size * x + 1.5 * np.sin(2 * draw.z)


@kind
def faint_curve(draw: Draw) -> None:
    draw.x = draw.coin(expit(np.minimum(draw.z**2, 3) - 1))
    draw.mean = lambda x: 20 + draw.size * x + draw.z + 0.2 * draw.z**2


@kind
def curve_and_product(draw: Draw) -> None:
    draw.x = draw.coin(expit(1.2 * draw.z - 0.8))
    draw.mean = lambda x: 20 + (draw.size + draw.z) * x + draw.z + 0.5 * draw.z**2


@kind
def yes_or_no(draw: Draw) -> None:
    draw.mean, draw.response = lambda x: expit(-1 + draw.size * x + 1.5 * draw.z), draw.coin


@kind
def logistic_curve(draw: Draw) -> None:
    draw.x, draw.model["family"] = draw.coin(expit(np.minimum(draw.z**2, 3) - 1)), "binomial"
    draw.mean, draw.response = lambda x: expit(-1 + draw.size * x + 0.8 * draw.z**2), draw.coin


@kind
def counts(draw: Draw) -> None:
    draw.mean = lambda x: np.exp(1 + 0.5 * draw.size * x + 0.7 * draw.z)
    draw.response = lambda mean: draw.rng.poisson(mean * draw.rng.gamma(2, 0.5, draw.n)).astype(float)


@kind
def overdispersed(draw: Draw) -> None:
    KINDS["counts"](draw)
    draw.model["family"] = "poisson"


@kind
def many_zeros(draw: Draw) -> None:
    draw.mean = lambda x: np.exp(2 + 0.4 * draw.size * x + 0.4 * draw.z)
    draw.response = lambda mean: mean * draw.coin(0.6) / 0.6 * np.exp(0.6 * draw.noise - 0.18)


@kind
def very_skewed(draw: Draw) -> None:
    draw.mean = lambda x: np.exp(2 + 0.5 * draw.size * x + 0.7 * draw.z)
    draw.response = lambda mean: mean * np.exp(draw.noise - 0.5)


@kind
def logged(draw: Draw) -> None:
    KINDS["very_skewed"](draw)
    draw.model["formula"] = "log(y) ~ x + z"


@kind
def logged_unequal(draw: Draw) -> None:
    KINDS["logged"](draw)
    spread = 0.4 + 0.5 * draw.x
    draw.response = lambda mean: mean * np.exp(spread * draw.noise - spread**2 / 2)


@kind
def ceiling(draw: Draw) -> None:
    draw.mean = lambda x: 100 * expit(1.5 + draw.size * x + draw.z)
    draw.response = lambda mean: draw.rng.binomial(20, mean / 100) * 5.0


@kind
def few_clusters(draw: Draw) -> None:
    draw.x = (draw.groups("site", 10, 0.7) % 2).astype(float)


@kind
def faint_clusters(draw: Draw) -> None:
    draw.x = draw.normal(20)[draw.groups("site", 20, 0.3)]


@kind
def nested(draw: Draw) -> None:
    rooms = draw.groups("room", 48, 0.5)
    draw.columns["school"], draw.x = rooms // 3 + 101, (rooms // 3 % 2).astype(float)
    draw.noise += 0.6 * draw.normal(16)[rooms // 3]


@kind
def pairs(draw: Draw) -> None:
    pair = np.arange(draw.n) // 2
    draw.columns["pair"], draw.x = pair + 1, np.arange(draw.n) % 2.0
    draw.noise += 2 * draw.normal()[pair]


@kind
def varying_slopes(draw: Draw) -> None:
    sites = draw.groups("site", 20, 0)
    draw.x = draw.normal()
    draw.noise += 0.5 * draw.normal(20)[sites] * draw.x


@kind
def clustered_yes_or_no(draw: Draw) -> None:
    sites = draw.groups("site", 30, 0)
    draw.x, draw.model["family"], shift = (sites % 2).astype(float), "binomial", draw.normal(30)[sites]
    nodes, weights = np.polynomial.hermite_e.hermegauss(20)
    draw.mean = lambda x: expit((draw.size * x + draw.z)[:, None] + nodes) @ weights / weights.sum()
    draw.response = lambda mean: draw.coin(expit(draw.size * draw.x + draw.z + shift))


@kind
def before_and_after(draw: Draw) -> None:
    draw.x, draw.noise = (np.arange(draw.n) > 0.6 * draw.n).astype(float), draw.series(0.6)
    draw.columns["day"] = np.arange(draw.n) + 1


@kind
def slow_series(draw: Draw) -> None:
    draw.x, draw.noise = draw.series(0.9), draw.series(0.9) + 0.5 * draw.noise
    draw.columns["run"] = np.arange(draw.n) + 1


@kind
def slipped_predictor(draw: Draw) -> None:
    draw.z = draw.z + 10
    draw.spoil = lambda table: table.update(10 * table.z.iloc[:2])


@kind
def slipped_dose(draw: Draw) -> None:
    draw.x = 8 + 0.5 * draw.z + draw.normal()
    draw.spoil = lambda table: table.update(10 * table.x.iloc[:1])


@kind
def slipped_down(draw: Draw) -> None:
    draw.spoil = lambda table: table.update(table.y.iloc[:3] / 10)


@kind
def slips_when_skewed(draw: Draw) -> None:
    draw.mean = lambda x: np.exp(2 + 0.3 * draw.size * x + 0.3 * draw.z)
    draw.response = lambda mean: mean * np.exp(0.3 * draw.noise - 0.045)
    draw.spoil = lambda table: table.update(100 * table.y.iloc[:2])


@kind
def coded_predictor(draw: Draw) -> None:
    draw.z = np.round(draw.z + 10, 1)
    draw.blank("z", draw.coin(0.08), 999)


@kind
def coded_response(draw: Draw) -> None:
    draw.blank("y", draw.coin(0.06), -99)


@kind
def missing_and_curved(draw: Draw) -> None:
    draw.x = draw.coin(expit(np.minimum(draw.z**2, 3) - 1))
    draw.mean = lambda x: 20 + draw.size * x + draw.z + 0.8 * draw.z**2
    draw.blank("z", draw.coin(0.25))


@kind
def missing_and_moderated(draw: Draw) -> None:
    draw.mean = lambda x: 20 + (draw.size + draw.z) * x + draw.z
    draw.blank("z", draw.coin(0.1 + 0.3 * draw.x))


@kind
def missing_factor(draw: Draw) -> None:
    draw.z = draw.coin(0.4)
    draw.x, draw.mean = draw.coin(0.3 + 0.4 * draw.z), lambda x: 20 + draw.size * x + 2 * draw.z
    draw.blank("z", draw.coin(expit(1.2 * (draw.mean(draw.x) + draw.noise - 21) - 1)))


@kind
def missing_and_clustered(draw: Draw) -> None:
    draw.x = (draw.groups("site", 24, 0.7) % 2).astype(float)
    draw.blank("z", draw.coin(0.25))


def trial(name: str, seed: int) -> tuple[dict[str, float], list[str]]:
    draw = Draw(np.random.default_rng([seed, *name.encode()]))
    KINDS[name](draw)
    table = pd.DataFrame(draw.columns | {"x": draw.x, "z": draw.z, "y": draw.response(draw.mean(draw.x))})
    draw.spoil(table)
    [(_, study)] = open_studies(load_spec({"model": draw.model, "goal": {"effect": "x"}}), table)
    assert isinstance(study, Study)
    found = study.need(contrasts)
    answer, typed = found.contrasts[0], found.sensitivity[0].contrasts[0]
    scores = {
        "covers": answer.lower <= draw.effect <= answer.upper,
        "typed": typed.lower <= draw.effect <= typed.upper,
        "width": (answer.upper - answer.lower) / (typed.upper - typed.lower),
        "bias": (answer.estimate - draw.effect) / answer.se,
    }
    return scores, [repair.kind for repair in found.repairs]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("kinds", nargs="*", default=list(KINDS))
    parser.add_argument("--tables", type=int, default=100, help="of each kind")
    parser.add_argument("--seed", type=int, default=0)
    options, every = parser.parse_args(), []
    for name in options.kinds:
        trials = [trial(name, 10_000 * options.seed + k) for k in range(options.tables)]
        every.append(rows := pd.DataFrame([scores for scores, _ in trials]))
        repairs = Counter(each for _, made in trials for each in set(made)).most_common(4)
        print(
            f"{name:22} covers {rows.covers.mean():4.0%} (as typed {rows.typed.mean():4.0%}), "
            f"width {rows.width.median():.2f}, bias {rows.bias.mean():5.2f} SE; "
            + ", ".join(f"{each} {count / len(rows):.0%}" for each, count in repairs),
            flush=True,
        )
    print(
        f"In all: covers {pd.concat(every).covers.mean():.1%} (as typed {pd.concat(every).typed.mean():.1%})"
    )


if __name__ == "__main__":
    main()
