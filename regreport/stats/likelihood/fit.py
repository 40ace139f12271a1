"""What every maximum-likelihood fit offers: estimates, their covariance, scores and one-step influence."""

from dataclasses import dataclass
from functools import cached_property
from typing import Generic

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.stats.likelihood.newton import E, Maximum
from regreport.stats.rows import squared_lengths


@dataclass(frozen=True)
class LikelihoodFit(Generic[E]):
    """A maximum that was found in well-conditioned coordinates, expressed in the model's own parameters."""

    maximum: Maximum[E]
    to_parameters: Floats
    to_coordinates: Floats

    @property
    def converged(self) -> bool:
        """Whether the likelihood has stopped rising. If it has not, nothing else may be reported."""
        return self.maximum.converged

    @property
    def has_maximum(self) -> bool:
        """Whether the fit converged with every estimate finite."""
        return self.converged and not self.maximum.is_flat.any()

    def loose_directions(self, standard_error: float) -> int:
        """Count the directions in which the linear predictor is known less well than this, or not at all."""
        return int(np.sum(self.maximum.is_flat | (self.maximum.curvatures < standard_error**-2)))

    @property
    def log_likelihood(self) -> float:
        """The greatest log-likelihood or, if there is no maximum, the limit that it approaches."""
        return self.maximum.evaluation.log_likelihood

    @property
    def parameter_count(self) -> int:
        """The number of parameters that AIC charges for."""
        return len(self.maximum.coordinates)

    @property
    def aic(self) -> float:
        return -2 * self.log_likelihood + 2 * self.parameter_count

    @cached_property
    def parameters(self) -> Floats:
        """The estimates. An `unbounded` one is a large value that serves for predictions, not for reports."""
        return self.to_parameters @ self.maximum.coordinates

    @cached_property
    def unbounded(self) -> Mask:
        """The parameters with no finite estimate, whose variance comes mostly from the flat directions."""
        flat = self.maximum.is_flat
        root = self.to_parameters @ (self.maximum.directions / np.sqrt(self.maximum.curvatures))
        return squared_lengths(root[:, flat]) > squared_lengths(root[:, ~flat])

    @cached_property
    def inverse_root(self) -> Floats:
        curved = ~self.maximum.is_flat
        return np.asarray(self.maximum.directions[:, curved] / np.sqrt(self.maximum.curvatures[curved]))

    @cached_property
    def covariance_root(self) -> Floats:
        """A matrix L for which LLᵀ is the inverse of the information, leaving out its flat directions.

        The length of aᵀL is the standard error of aᵀθ, and is accurate even where aᵀLLᵀa would cancel.
        """
        return self.to_parameters @ self.inverse_root

    @property
    def covariance(self) -> Floats:
        return self.covariance_root @ self.covariance_root.T

    @property
    def standard_errors(self) -> Floats:
        """The classical standard errors, with NaN for an unbounded parameter."""
        return np.where(self.unbounded, np.nan, np.sqrt(squared_lengths(self.covariance_root)))

    @property
    def information(self) -> Floats:
        """The observed information of the parameters."""
        root = (self.maximum.directions * np.sqrt(self.maximum.curvatures)).T @ self.to_coordinates
        return np.asarray(root.T @ root)

    @property
    def scores(self) -> Floats:
        """The gradient of each case's weighted log-likelihood, in a row for each case."""
        return self.maximum.evaluation.scores() @ self.to_coordinates

    @cached_property
    def standardized_scores(self) -> Floats:
        """`scores @ covariance_root`: each case's one-step move of the estimates, in standard errors."""
        return self.maximum.evaluation.scores() @ self.inverse_root

    @property
    def dfbeta(self) -> Floats:
        """The estimates less those without each case, to one Newton step with the information held."""
        return self.standardized_scores @ self.covariance_root.T

    @property
    def cooks_d(self) -> Floats:
        """The generalized Cook's distance: the squared length of that step, for each parameter."""
        return squared_lengths(self.standardized_scores) / max(self.inverse_root.shape[1], 1)
