"""The power of the response that the model fits best."""

from dataclasses import dataclass

from regreport.arrays import Floats
from regreport.models.protocols import NormalLinear
from regreport.passes.requirements import linear_or_mixed_model, residual_variation
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.stats.power import PowerFits, PowerProfile, profile_power

_USUAL_POWERS = frozenset({-2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 2.0})
_MOST_ROUNDS = 6
# A power has settled once it moves by less than this share of its interval.
_SETTLED = 0.03


@dataclass(frozen=True)
class Powers:
    """The profile over the powers of one variable."""

    name: str
    shift: float  # added to it first
    current: float  # the power that the model takes
    fits: PowerFits
    profile: PowerProfile

    @property
    def family(self) -> str:
        return self.fits.family.name

    @property
    def supports_current(self) -> bool:
        return self.profile.lower <= self.current <= self.profile.upper

    @property
    def is_uninformative(self) -> bool:
        """Whether the interval takes in the whole range that was searched."""
        profile = self.profile
        return bool(profile.lower == profile.powers[0] and profile.upper == profile.powers[-1])

    @property
    def is_at_an_end(self) -> bool:
        return self.profile.estimate in self.profile.powers[[0, -1]]

    def ladder(self, count: int) -> list[float]:
        """Return powers to compare, in rising order: the model's, the rounded one, and usual ones nearby."""
        ends = {float(self.current), self.profile.rounded}
        middle = sum(ends) / len(ends)
        usual = sorted(_USUAL_POWERS - ends, key=lambda power: abs(power - middle))
        return sorted([*ends, *usual][:count])

    def sse(self, power: float) -> float:
        return self.fits.sse(power)

    def fit_at(self, power: float) -> tuple[Floats, Floats]:
        """Return this power of the variable and its fitted values, in the rows of the fitted problem."""
        family = self.fits.family
        # The family is centred on the geometric mean; put back, the first power is the variable itself.
        origin = family.scale if family.name == "box_cox" else 0.0
        values = self.fits.to_rows(family.at(power) + origin)
        return values, values - self.fits.residual(power)

    def as_results(self) -> Results:
        profile = self.profile
        return {
            "of": self.name,
            "family": self.family,
            "lambda": profile.estimate,
            "lower": profile.lower,
            "upper": profile.upper,
            "rounded": profile.rounded,
            "grid": {"lambda": profile.powers, "sse": profile.sse},
        }


@dataclass(frozen=True)
class BoxCox(Record):
    response: Powers
    # Where the response is a log or a power of a column: that column's, which says if the choice was right.
    column: Powers | None

    @property
    def shown(self) -> Powers:
        return self.column or self.response

    def results(self) -> Results:
        column = {"column": self.column.as_results() | {"shift": self.column.shift}} if self.column else {}
        return {"box_cox": self.response.as_results() | column}


def _powers(model: NormalLinear, name: str, values: Floats, shift: float = 0, current: float = 1.0) -> Powers:
    """Alternate between the power and any variance components, until the power settles."""
    previous = current
    for _ in range(_MOST_ROUNDS):
        fits = PowerFits.of(model.least_squares, values, model.whiten, model.design.offset)
        profile = profile_power(fits, model.alpha)
        if abs(profile.estimate - previous) < _SETTLED * (profile.upper - profile.lower):
            break
        previous, refitted = profile.estimate, model.for_response(fits.family.at(profile.estimate))
        if refitted is model:
            break
        model = refitted
    return Powers(name, shift, current, fits, profile)


def _column_powers(model: NormalLinear) -> Powers | None:
    design, scale = model.design, model.design.response.scale
    if scale is None or (scale.kind == "power" and scale.number == 1):
        return None
    values = design.rows[scale.column].to_numpy(dtype=float) + scale.shift
    if values.min() <= 0:
        return None
    return _powers(model, scale.column, values, scale.shift, 0.0 if scale.kind == "log" else scale.number)


@define_pass("box_cox", applies=(linear_or_mixed_model, residual_variation))
def box_cox(study: Study) -> BoxCox:
    model = linear_or_mixed_model(study)
    y = model.observed
    if not ((y.min() < y) & (y < y.max())).any():
        raise Skip("two_values")
    return BoxCox(_powers(model, model.design.response.name, y), _column_powers(model))
