"""How one estimated change, or one predictor's effect, is put into a sentence."""

import math
from dataclasses import dataclass
from typing import Literal

from regreport.models.effects.contrasts import Change, Effect
from regreport.sections.settings import cut_off


@dataclass(frozen=True)
class ChangeWording:
    interval: Literal["none", "spans_zero", "one_sided"]
    digits: int


def change_wording(change: Change) -> ChangeWording:
    """Choose enough digits to tell the ends of a narrow interval apart, unless the fit is all but exact."""
    width, size = change.upper - change.lower, abs(change.estimate)
    digits = 3 if not size / 5000 < width < size / 100 else 4 if width > size / 500 else 5
    if not math.isfinite(change.lower):
        return ChangeWording("none", digits)
    return ChangeWording("spans_zero" if change.lower < 0 < change.upper else "one_sided", digits)


def is_significant(effect: Effect, alpha: float) -> bool:
    return effect.p < alpha


def reads_as_percent(factor: float) -> bool:
    """Tell whether an error of this factor is nearly as large upwards as downwards."""
    return factor < cut_off("percent_factor")
