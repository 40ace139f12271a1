"""The rivals that a spec names: their designs or values, their units, and the cases that they share."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regreport.arrays import Floats
from regreport.data.build import build_design
from regreport.data.derivation import derive
from regreport.data.design import Design, Scale
from regreport.data.lookup import evaluate_column
from regreport.passes.study import Study
from regreport.spec.formula import parse_formula
from regreport.spec.keys import ModelOptions
from regreport.spec.validation import shorten

OWN = "model"
_LEAST_CASES = 3


@dataclass(frozen=True)
class Units:
    """The column that the response comes from, which may itself be a named transform."""

    column: str
    scale: Scale | None  # from the data's own column to this one

    @classmethod
    def of(cls, design: Design) -> "Units":
        scale = _own_scale(design)
        if scale is None or design.response.levels:
            return cls(design.response.name, None)
        return cls(scale.column, design.response.scale if scale.is_identity else None)

    def steps_from(self, design: Design) -> tuple[Scale, Scale] | None:
        """Return the scales to undo and to apply that bring a response to these units, if any do."""
        same, own, whole = Scale(self.column), _own_scale(design), design.response.scale
        if design.response.name == self.column:
            return same, same
        if own and own.column == self.column:
            return own, same
        if whole and whole.column == self.column:
            return whole, same
        return (whole, self.scale) if whole and self.scale and whole.column == self.scale.column else None


def _own_scale(design: Design) -> Scale | None:
    """Return the response's scale as the formula writes it, without following named transforms."""
    scale = derive(parse_formula(design.formula).response, {}).scale
    is_lost = scale and scale.number != 1 and scale.kind == "power" and not design.response.scale
    return None if is_lost else scale


def rivals_of(study: Study) -> dict[str, tuple[Design, ModelOptions] | Floats]:
    """Return, for each rival, a design to fit or else a fitted value for each row of the dataset."""
    rivals: dict[str, tuple[Design, ModelOptions] | Floats] = {}
    for name, rival in study.spec.compare.items():
        if name == OWN:
            raise study.loaded.error(
                f"'{OWN}' is the spec's own model.", "Rename the rival.", "compare", name
            )
        if rival.formula is None:
            rivals[name] = evaluate_column(study.dataset, str(rival.fitted), "compare", name, "fitted")
        else:
            rivals[name] = _rival_design(study, name, rival.formula)
    return rivals


def _rival_design(study: Study, name: str, formula: str) -> tuple[Design, ModelOptions]:
    """A rival of the very same response keeps the model's family, link and weights."""
    own, options = study.model_options, ModelOptions(formula=formula)
    with study.loaded.at("compare", name):
        response = parse_formula(formula, lambda _: []).response
    if response.source == parse_formula(study.design.formula).response.source:
        options = ModelOptions(formula=formula, family=own.family, link=own.link, weights=own.weights)
    design, units = build_design(study.dataset, options, "compare", name)[0], Units.of(study.design)
    if units.steps_from(design) is None:
        cause = f"The rival's response, {shorten(design.response.name)}, is not the model's."
        fix = f"Use {shorten(units.column)}, or a log or a power of it."
        raise study.loaded.error(cause, fix, "compare", name)
    return design, options


def check_rivals(study: Study) -> None:
    if study.spec.compare and not study.design.survival:
        common_cases(study, rivals_of(study))


def common_cases(study: Study, rivals: dict[str, tuple[Design, ModelOptions] | Floats]) -> pd.Index:
    common = pd.Index(study.design.labels)
    for name, rival in rivals.items():
        labels = rival[0].labels if isinstance(rival, tuple) else study.dataset.labels[np.isfinite(rival)]
        common = common[common.isin(labels)]
        if len(common) < _LEAST_CASES:
            cause = f"With this rival, fewer than {_LEAST_CASES} cases have a fitted value from every model."
            raise study.loaded.error(cause, "Check the columns that it uses, or remove it.", "compare", name)
    return common
