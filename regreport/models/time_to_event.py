"""What any model of the time to an event offers."""

from abc import abstractmethod
from copy import copy
from functools import cached_property
from typing import Self

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Design, Encoded, Survival
from regreport.models.protocols import Model
from regreport.stats.survival.concordance import concordance
from regreport.stats.survival.risk_sets import FollowUp


class HasSurvival(Model):
    """A model whose `expected` is the probability of no event up to each of its `horizons`."""

    @property
    @abstractmethod
    def follow_up(self) -> FollowUp: ...

    @property
    def survival(self) -> Survival:
        assert self.design.survival is not None
        return self.design.survival

    @property
    def effective_n(self) -> int:
        return int(self.survival.event.sum())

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
    def outcomes(self) -> tuple[str, ...]:
        return tuple(f"{time:.10g}" for time in self.horizons)

    def at_horizons(self, times: Floats) -> Self:
        """Return the same fit, predicting survival to other times, such as those of another fit."""
        other = copy(self)
        other.horizons = np.asarray(times, dtype=float)
        return other

    def concordance_on(self, cases: Design) -> float:
        """Return Harrell's C on other cases with the same columns, such as a fold that was held out.

        The cases are ranked by their predicted survival, across strata, so models with different strata can
        be compared. A case in a stratum that the fit lacks is left out.
        """
        assert cases.survival is not None
        risk = -self.expected(Encoded(cases.matrix, cases.offset, strata=cases.strata)).mean(axis=1)
        known = np.isfinite(risk)
        if not cases.survival.event[known].any():
            return np.nan
        follow_up = FollowUp.of(cases.y, cases.survival.event, cases.survival.start).subset(known)
        return concordance(risk[known], follow_up, None if cases.weights is None else cases.weights[known])
