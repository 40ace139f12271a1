"""Every key of a spec. Short forms are expanded, so `data` and `model` are always objects."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from regreport.resources import defaults
from regreport.spec.data_keys import DataOptions, SqlOptions
from regreport.spec.goal_keys import EffectGoal, Goal
from regreport.spec.report_keys import Acknowledgements, ReportOptions
from regreport.spec.validation import Invalid, Labels, LocalPath, Names, Options, shorten, suggest
from regreport.stats.glm.links import LINKS, ResponseFamily

__all__ = ["DataOptions", "ModelOptions", "ReportOptions", "Rival", "SelectionOptions", "Spec", "SqlOptions"]

Link = Literal["identity", "log", "logit", "probit", "cloglog", "inverse", "sqrt"]


def _one_value(value: Any) -> Any:
    if isinstance(value, list | dict):
        raise Invalid(
            "A row to predict has one value for each column.", "Write a row for each, as in [{x: 1}, {x: 2}]."
        )
    return value


Cell = Annotated[bool | int | float | str | None, BeforeValidator(_one_value)]


def _as_rows(value: Any) -> Any:
    return [value] if isinstance(value, dict) else value


class ModelOptions(Options):
    short_form = "formula"

    formula: str = Field(description="The model in R's notation, such as y ~ x1 + x2.")
    weights: str | None = Field(default=None, description="Known weights: a column or an expression.")
    variance: str | None = Field(
        default=None,
        description="Estimate the errors' spread as a function of this expression, or of `fitted`.",
    )
    errors: Literal["ar1"] | None = Field(default=None, description="The correlation of successive errors.")
    se: Literal["classical", "hc3", "hac", "cluster", "cr3"] = Field(
        default="classical", description="The kind of standard error."
    )
    intervals: Literal["normal", "empirical"] = Field(
        default="normal",
        description="Whether intervals for new cases assume normal errors, or follow the residuals.",
    )
    cluster: str | None = Field(
        default=None, description="The column that groups the cases, for se: cluster or cr3."
    )
    reml: bool = Field(
        default=True, description="Whether a linear mixed model is fitted by restricted maximum likelihood."
    )
    impute: int | None = Field(
        default=None, ge=2, le=200, description="Impute the missing predictors, in this many tables."
    )
    family: ResponseFamily = Field(default="gaussian", description="The distribution of the response.")
    link: Link | None = Field(default=None, description="The link function. Default: the family's usual one.")
    method: Literal["ols", "ppr", "ar"] = Field(
        default="ols", description="Least squares, projection pursuit or an autoregression."
    )
    ridge_terms: int | None = Field(
        default=None, ge=1, le=20, description="The number of terms, for method: ppr. Default: 1."
    )
    order: int | None = Field(
        default=None, ge=0, description="The number of lags, for method: ar. Default: by AIC."
    )

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.se in ("cluster", "cr3") and not self.cluster:
            raise Invalid(
                f"'se: {self.se}' needs to know the clusters.", "Add 'cluster: COLUMN' beside it.", "se"
            )
        if self.cluster and self.se not in ("cluster", "cr3"):
            raise Invalid("'cluster' has no effect by itself.", "Add 'se: cluster' beside it.", "cluster")
        if self.ridge_terms is not None and self.method != "ppr":
            raise Invalid("'ridge_terms' is for projection pursuit.", "Add 'method: ppr'.", "ridge_terms")
        if self.order is not None and self.method != "ar":
            fix = "Add 'method: ar', or move it under 'data' if it names the column that orders the rows."
            raise Invalid("'model.order' is the number of lags of an autoregression.", fix, "order")
        return self

    @model_validator(mode="after")
    def _kind_allows_keys(self) -> Self:
        if self.link and self.link not in LINKS[self.family]:
            cause = f"The {self.family} family does not take the {self.link} link."
            raise Invalid(cause, f"Choose from {', '.join(LINKS[self.family])}, or set 'family'.", "link")
        if self.method != "ols" and self.is_generalized:
            fix = "Remove 'family' and 'link', or use s() terms in place of 'method'."
            raise Invalid(f"'method: {self.method}' is for a measured response.", fix, "method")
        if self.method == "ols" and not self.is_generalized:
            return self
        given = {"variance": self.variance, "errors": self.errors}
        kind = f"'family: {self.family}'" if self.family != "gaussian" else f"'link: {self.link}'"
        if self.method != "ols":
            kind = f"'method: {self.method}'"
            given |= {"se": None if self.se == "classical" else self.se}
            given |= {"weights": self.weights if self.method == "ar" else None}
        if key := next((key for key, value in given.items() if value), None):
            instead = {"variance": " and use 'se: hc3'", "errors": " and use 'se: hac'"}
            fix = f"Remove it{instead[key] if self.method == 'ols' else ''}."
            raise Invalid(f"'{key}' cannot be combined with {kind}.", fix, key)
        return self

    @property
    def is_generalized(self) -> bool:
        return self.family != "gaussian" or self.link not in (None, "identity")


class SelectionOptions(Options):
    keep: Names = Field(default=[], description="Terms that every candidate model must hold.")
    submodel: Names | None = Field(
        default=None, description="The terms of a submodel to set beside the full one."
    )
    max_terms: int | None = Field(default=None, ge=1, description="The most terms that a candidate may have.")


class SuggestOptions(Options):
    add: bool | Names = Field(
        default=False, description="The unused columns that the suggested spec may add, or true for any."
    )
    drop: bool = Field(default=False, description="Whether it may drop a term that the others stand in for.")
    exclude: bool = Field(default=False, description="Whether it may exclude outliers.")


class Rival(Options):
    short_form = "formula"

    formula: str | None = Field(default=None, description="A model to fit to the same response.")
    fitted: str | None = Field(default=None, description="Its fitted values: a column or an equation.")

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.formula is None) == (self.fitted is None):
            raise Invalid(
                "A rival is either a formula or fitted values.", "Give one of 'formula' and 'fitted'."
            )
        return self


class Spec(Options):
    title: str | None = Field(default=None, description="The report's title.")
    data: DataOptions = Field(default_factory=DataOptions, description="The table: a path, or these keys.")
    labels: dict[str, str] = Field(default={}, description="What to call each column in the report.")
    transforms: dict[str, str] = Field(
        default={}, description="New columns, each from an expression. Later ones may use earlier ones."
    )
    model: ModelOptions | None = Field(default=None, description="The model: a formula, or these keys.")
    goal: Goal = Field(default=None, description="The question to answer: {effect: COLUMN}, or predict.")
    refits: dict[str, Labels] = Field(default={}, description="Named refits, each without the listed cases.")
    predict: Annotated[list[dict[str, Cell]] | LocalPath | None, BeforeValidator(_as_rows)] = Field(
        default=None, description="Rows to predict for, or the path of a table of them."
    )
    compare: dict[str, Rival] = Field(default={}, description="Named rivals for the same response.")
    selection: SelectionOptions = Field(
        default_factory=SelectionOptions, description="The search for a submodel."
    )
    suggest: SuggestOptions = Field(
        default_factory=SuggestOptions, description="What the suggested spec may do without asking."
    )
    multivariate: Names = Field(
        default=[], description="The columns of the DD plot. With it, no model is needed."
    )
    alpha: float = Field(default=0.05, gt=0, le=0.5, description="The level of tests and intervals.")
    thresholds: dict[str, float] = Field(default={}, description="Cut-offs that replace the defaults.")
    acknowledge: Acknowledgements = Field(
        default={}, description="Findings that were reviewed: for each one's code, the reason."
    )
    skip: Names = Field(default=[], description="The names of passes not to run.")
    seed: int = Field(default=0, ge=0, description="The seed of everything random.")
    by: str | None = Field(default=None, description="A column: one report for each of its values.")
    history: LocalPath | None = Field(
        default=None, description="A folder in which to keep this run, to compare it with the earlier ones."
    )
    expect_new_rows: bool = Field(
        default=False, description="With a history: whether a table without new rows is a finding."
    )
    report: ReportOptions = Field(default_factory=ReportOptions, description="The report's formats and look.")

    @property
    def effect_columns(self) -> list[str]:
        """The columns whose effect the goal asks for."""
        return list(dict.fromkeys(self.goal.effect)) if isinstance(self.goal, EffectGoal) else []

    def threshold(self, name: str) -> float:
        return float(self.thresholds.get(name, defaults()["thresholds"][name]))

    def acknowledgement(self, code: str, cases: Iterable[str], terms: Iterable[str]) -> str | None:
        """The reason for which a finding about these cases and terms was accepted, if it was."""
        given = self.acknowledge.get(code)
        return given.reason if given and given.covers(cases, terms) else None

    @field_validator("thresholds")
    @classmethod
    def _known_thresholds(cls, given: dict[str, float]) -> dict[str, float]:
        known = defaults()["thresholds"]
        for name, value in given.items():
            if name not in known:
                raise Invalid(
                    f"Unknown threshold '{shorten(name)}'.", suggest(name, known, "thresholds"), name
                )
            is_probability = name.endswith("_level") and known[name] < 1
            if value < 0 <= known[name] or (is_probability and not 0 < value < 1):
                bounds = "between 0 and 1" if is_probability else "zero or more"
                raise Invalid(f"The threshold '{name}' cannot be {value:g}.", f"It must be {bounds}.", name)
        return given

    @model_validator(mode="after")
    def _has_a_job(self) -> Self:
        if self.model is None and (self.goal or not self.multivariate):
            raise Invalid("The spec has no model.", "Add a line such as 'model: y ~ x1 + x2'.")
        return self
