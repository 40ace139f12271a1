"""What a model predicts for a new row."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.published import published
from regreport.stats.least_squares import LeastSquares

# The lower limits of some rows, and then their upper limits.
Limits = Iterable[Floats]


@published(
    "fit",
    "mean_lower",
    "mean_upper",
    "lower",
    "upper",
    "window_lower",
    "window_upper",
    "leverage",
    "extrapolation",
)
@dataclass(frozen=True)
class Prediction:
    """The prediction for one new row. A limit that the model cannot give is NaN."""

    fit: float
    mean_lower: float
    mean_upper: float
    lower: float  # for a new case
    upper: float
    window_lower: float  # for a new case, assuming no shape for the errors
    window_upper: float
    leverage: float
    extrapolation: bool


@published("estimate", "lower", "upper")
@dataclass(frozen=True)
class Probability:
    estimate: float
    lower: float
    upper: float


@published("outcomes", "likeliest")
@dataclass(frozen=True)
class OutcomePrediction(Prediction):
    """A prediction that also has a probability for each class, or of survival to each horizon."""

    outcomes: dict[str, Probability]
    likeliest: str | None  # of the classes


def predictions_of(
    fit: Floats,
    leverage: Floats,
    is_outside: Mask,
    mean: Limits | None = None,
    new_case: Limits | None = None,
    window: Limits | None = None,
) -> list[Prediction]:
    """Gather columns of predictions and limits into a record for each row."""
    unknown = np.full((2, len(fit)), np.nan)
    limits = [end for pair in (mean, new_case, window) for end in (unknown if pair is None else pair)]
    rows = np.column_stack([fit, *limits, leverage]).tolist()
    return [Prediction(*[*row, outside]) for row, outside in zip(rows, is_outside.tolist(), strict=True)]


def with_outcomes(
    headlines: Sequence[Prediction], names: Sequence[str], shares: Floats, likeliest: Sequence[str] = ()
) -> list[Prediction]:
    """`shares` holds three tables of rows by outcomes: the probabilities, their lower and upper limits."""
    return [
        OutcomePrediction(
            **vars(headline),
            outcomes={name: Probability(*share) for name, share in zip(names, row, strict=True)},
            likeliest=likeliest[i] if likeliest else None,
        )
        for i, (headline, row) in enumerate(zip(headlines, np.moveaxis(shares, 0, -1).tolist(), strict=True))
    ]


def leverage_of(fit: LeastSquares, matrix: Floats) -> Floats:
    """Return the leverage that each new row of the design's matrix would have, at a weight of 1."""
    return np.asarray(np.sum((matrix[:, fit.kept] @ fit.r_inverse) ** 2, axis=1))


def is_beyond(leverage: Floats, largest: float) -> Mask:
    """Mark the leverages that exceed the cases' largest by more than rounding error."""
    return leverage > largest * (1 + 1e-9)
