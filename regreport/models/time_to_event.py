"""What any model of the time to an event offers."""

from abc import abstractmethod
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from regreport.arrays import Floats
from regreport.data.design import Design, Encoded, Survival
from regreport.errors import DataError
from regreport.models.prediction import OutcomePrediction, Prediction, predictions_of, with_outcomes
from regreport.models.protocols import Parametric
from regreport.published import published
from regreport.spec.validation import shorten

if TYPE_CHECKING:
    from regreport.stats.survival.risk_sets import FollowUp


@published("time")
@dataclass(frozen=True)
class SurvivalPrediction(OutcomePrediction):
    time: float  # `fit` is the probability of no event up to it
    is_stated: bool  # whether the row gave that time


class HasSurvival(Parametric):
    """A model whose `expected` is the probability of no event up to each of its `horizons`."""

    @property
    @abstractmethod
    def follow_up(self) -> "FollowUp": ...

    @abstractmethod
    def log_hazards(self, rows: Encoded, times: Floats) -> Callable[[Floats], Floats]:
        """Return the rows' log cumulative hazards, as a function of the parameters.

        `times` has a column for each result, and one row or one for each of the rows. A row in a stratum
        that the fit lacks gets NaN.
        """

    @property
    def survival(self) -> Survival:
        assert self.design.survival is not None
        return self.design.survival

    @property
    def effective_n(self) -> int:
        return int(self.survival.event.sum())

    @property
    def stratum_count(self) -> int:
        return len(self.design.strata.levels) if self.design.strata else 1

    @property
    def origin(self) -> float:
        """The time at which the first case is at risk."""
        return 0.0 if self.survival.start is None else float(self.survival.start.min())

    @property
    def has_late_entry(self) -> bool:
        return self.survival.start is not None and bool(np.ptp(self.survival.start))

    @cached_property
    def horizons(self) -> Floats:
        """The times for which survival is predicted: the quartiles of the events' times, rounded up."""
        times = self.observed[self.survival.event]
        unit = 10 ** np.floor(np.log10(np.ptp(times) or times[0] or 1) - 1.5)
        rounded = np.ceil(np.quantile(times, (0.25, 0.5, 0.75)) / unit - 1e-9) * unit
        return np.asarray(np.unique(np.minimum(rounded.round(12), self.observed.max())))

    @property
    def middle_horizon(self) -> float:
        return float(self.horizons[len(self.horizons) // 2])

    @property
    def outcomes(self) -> tuple[str, ...]:
        return tuple(f"{time:.10g}" for time in self.horizons)

    def at_horizons(self, times: Floats) -> Self:
        """Return the same fit, predicting survival to other times, such as those of another fit."""
        other = copy(self)
        other.horizons = np.asarray(times, dtype=float)
        return other

    def expected_at(self, rows: Encoded, values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(-np.exp(self.log_hazards(rows, self.horizons[None])(values)))

    def predict(self, rows: Encoded) -> list[Prediction]:
        return self._predict(rows, np.full(len(rows.matrix), np.nan))

    def predict_rows(self, rows: pd.DataFrame) -> list[Prediction]:
        """A row may state a time of its own, in the column that Surv() takes its times from."""
        name = self.survival.time_name
        given = rows[name].astype(object) if name in rows else pd.Series(np.nan, rows.index)
        times = pd.to_numeric(given, errors="coerce").to_numpy(dtype=float)
        if len(wrong := np.flatnonzero(given.notna() & ~(np.isfinite(times) & (times >= 0)))):
            cause = f"In row {wrong[0] + 1} to predict, {shorten(name)} is not a time."
            raise DataError(cause, "Give a number that is not negative, or leave it out.", "predict")
        return self._predict(self.design.encode(rows), times)

    def _predict(self, rows: Encoded, stated: Floats) -> list[Prediction]:
        """Predict survival to each horizon, and to the stated time or else the middle horizon.

        The intervals are symmetric on the log-log scale. Before a stratum's first event there is none.
        """
        own = np.where(np.isnan(stated), self.middle_horizon, stated)
        times = np.column_stack([own, np.tile(self.horizons, (len(own), 1))])
        with np.errstate(all="ignore"):
            # The larger hazard gives the lower limit of survival.
            shares = np.exp(-np.exp(self.wald_interval(self.log_hazards(rows, times))[[0, 2, 1]]))
        leverage, is_outside = self.distance_from_data(rows.matrix)
        fit, *limits = shares[:, :, 0]
        headlines = predictions_of(fit, leverage, is_outside | (own > self.observed.max()), limits)
        made = with_outcomes(headlines, self.outcomes, shares[:, :, 1:])
        return [
            SurvivalPrediction(**vars(each), time=time, is_stated=time == given)
            for each, time, given in zip(made, own.tolist(), stated.tolist(), strict=True)
        ]

    def concordance_on(self, cases: Design) -> float:
        """Return Harrell's C on other cases with the same columns, such as a fold that was held out.

        The cases are ranked by their predicted survival, across strata, so models with different strata can
        be compared. A case in a stratum that the fit lacks is left out.
        """
        from regreport.stats.survival.concordance import concordance
        from regreport.stats.survival.risk_sets import FollowUp

        assert cases.survival is not None
        risk = -self.expected(cases.encoded).mean(axis=1)
        known = np.isfinite(risk)
        if not cases.survival.event[known].any():
            return np.nan
        follow_up = FollowUp.of(cases.y, cases.survival.event, cases.survival.start).subset(known)
        return concordance(risk[known], follow_up, None if cases.weights is None else cases.weights[known])
