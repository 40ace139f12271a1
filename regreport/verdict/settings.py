"""The cut-offs of the verdict, from configs/defaults.yaml."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from regreport.resources import defaults


def setting(name: str) -> float:
    """Return a cut-off from the `verdict` section of the defaults, which a spec cannot change."""
    return float(defaults()["verdict"][name])


@dataclass(frozen=True)
class SearchThresholds:
    """The thresholds that a spec may change, and the level of the test for each fault."""

    by_name: Mapping[str, float]
    alphas: Mapping[str, float]

    @classmethod
    def of(cls, changed: Mapping[str, float]) -> "SearchThresholds":
        by_name = defaults()["thresholds"] | dict(changed)
        alphas = {"nonlinearity": by_name["curve_alpha"], "overdispersion": by_name["overdispersion_alpha"]}
        return cls(by_name, alphas)

    def __getitem__(self, name: str) -> float:
        return self.by_name[name]

    def alpha(self, fault: str) -> float:
        """Return the chance that this fault is found in sound data."""
        return self.alphas.get(fault, self["remedy_alpha"])

    def with_alphas(self, **alphas: float) -> "SearchThresholds":
        return replace(self, alphas={**self.alphas, **alphas})

    def beyond_least_squares(self) -> "SearchThresholds":
        """A likelihood ratio already runs high in a small sample, so curves get no larger alpha there."""
        curve = self["glm_curve_alpha"]
        plain = replace(self, by_name={**self.by_name, "curve_sample": 0})
        return plain.with_alphas(nonlinearity=curve, link=curve)
