"""A throwaway kind of model: exponential waiting times, whose log mean is linear in the predictors."""

import numpy as np

from regreport.inference.estimates import JointEstimate
from regreport.models.protocols import HasScores, Likelihood


class ExponentialModel(HasScores, Likelihood):
    kind = "exponential"
    refused_options = ("weights",)
    standard_error_types = ("classical", "cluster")
    effect_unit = "mean"
    has_known_variance = True

    @property
    def classical_estimates(self):
        x, y = self.design.matrix, self.design.y
        values = np.linalg.lstsq(x, np.log(y), rcond=None)[0]
        for _ in range(12):
            ratio = y / np.exp(x @ values)
            covariance = np.linalg.inv(x.T * ratio @ x)
            values = values + covariance @ x.T @ (ratio - 1)
        return JointEstimate.of_covariance(values, covariance)

    @property
    def scores(self):
        ratio = self.observed / np.exp(self.design.matrix @ self.classical_estimates.values)
        return self.design.matrix * (ratio - 1)[:, None]

    @property
    def log_likelihood(self):
        return float(-np.sum(np.log(self.fitted) + self.observed / self.fitted))

    def expected_at(self, rows, values):
        return np.exp(rows.matrix @ values)[:, None]

    def summary(self):
        return {"aic": self.aic}
