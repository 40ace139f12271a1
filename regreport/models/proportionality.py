"""The assumption that a term has one effect: at every threshold of an ordinal model, or at every time."""

from abc import abstractmethod
from dataclasses import dataclass

from regreport.arrays import Floats
from regreport.models.protocols import Parametric
from regreport.stats.inference import Test


@dataclass(frozen=True)
class EffectProfile:
    """Estimates of one effect at each threshold, or at the time of each event."""

    name: str
    places: Floats
    effects: Floats
    level: float  # the single effect that the model gives it
    errors: Floats | None = None  # the standard errors of the estimates' distances from `level`


@dataclass(frozen=True)
class TermDrift:
    """How far a term's effect changes along the thresholds or with time."""

    test: Test
    profiles: tuple[EffectProfile, ...]
    # The root mean square of the change that it makes to the cases' log odds or log hazards.
    size: float


@dataclass(frozen=True)
class Proportionality:
    terms: dict[str, TermDrift]
    overall: Test


class AssumesProportionality(Parametric):
    """A model of proportional odds or hazards."""

    @abstractmethod
    def proportionality(self) -> Proportionality | None:
        """Test each term. Return None if the model is too simple for the assumption to fail."""
