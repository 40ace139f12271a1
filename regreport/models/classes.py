"""What the ordinal and the multinomial model share: a response that is one of a few classes."""

from abc import abstractmethod
from functools import cached_property

import numpy as np
from scipy.special import expit, logit

from regreport.arrays import Floats, Ints
from regreport.data.design import Encoded
from regreport.models.maximum_likelihood import IndependentCasesModel
from regreport.models.prediction import Prediction, with_outcomes
from regreport.models.protocols import HasClasses

# A probability is kept this far from 0 and 1 while its logit is taken.
_MARGIN = 1e-15


class ClassModel(IndependentCasesModel, HasClasses):
    @property
    def templates(self) -> tuple[str, ...]:
        return ("likelihood", "classes", self.kind)

    @property
    def outcomes(self) -> tuple[str, ...]:
        return self.design.response.levels

    @property
    def frequencies(self) -> Floats | None:
        return self.design.weights

    @cached_property
    def classes(self) -> Ints:
        return self.design.y.astype(np.intp)

    @cached_property
    def probabilities(self) -> Floats:
        return self.expected(self.design.encoded)

    def summary(self) -> dict[str, object]:
        shared = super().summary()
        counts = dict(zip(self.outcomes, self.class_counts.tolist(), strict=True))
        return {"family": self.kind, **shared, "deviance": -2 * self.log_likelihood, "classes": counts}

    def case_columns(self) -> dict[str, Floats]:
        named = zip(self.outcomes, self.probabilities.T, strict=True)
        return super().case_columns() | {f"probability:{name}": column for name, column in named}

    def predict(self, rows: Encoded) -> list[Prediction]:
        """The interval of a class's probability is symmetric on the logit scale."""
        shares = expit(
            self.wald_interval(
                lambda values: logit(np.clip(self.expected_at(rows, values), _MARGIN, 1 - _MARGIN))
            )
        )
        likeliest = [self.outcomes[k] for k in np.argmax(shares[0], axis=1)]
        return with_outcomes(self._headline(rows, shares), self.outcomes, shares, likeliest)

    @abstractmethod
    def class_residuals(self) -> dict[str, tuple[Floats, Floats]]:
        """Return residuals that can be averaged, with their variances: for each class, or unnamed for all."""

    @abstractmethod
    def _headline(self, rows: Encoded, shares: Floats) -> list[Prediction]:
        """Return one number for each row. `shares` holds the probabilities, and then their two limits."""
