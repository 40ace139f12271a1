"""What R code takes from a fitted model: its statistics, its coefficients and the figures of its cases."""

from functools import partial

from regreport.grading.scripts.r.evaluator import REvaluator, follows
from regreport.grading.scripts.r.syntax import RCall, RName, walk
from regreport.grading.scripts.values import (
    Constant,
    Expression,
    Fit,
    FitPart,
    Known,
    TableValue,
    expect,
    require,
    text_of,
    whole_numbers_of,
)

_STATISTICS = {
    "r.squared": "r2",
    "adj.r.squared": "adj_r2",
    "sigma": "sigma",
    "nobs": "n",
    "AIC": "aic",
    "BIC": "bic",
}
_CASE_STATISTICS = {
    **dict.fromkeys(("resid", "residuals"), "residual"),
    **dict.fromkeys(("fitted", "fitted.values", "predict"), "fitted"),
    **dict.fromkeys(("rstudent", "studres"), "studentized"),
    **dict.fromkeys(("rstandard", "stdres"), "standardized"),
    "cooks.distance": "cooks_d",
    "hatvalues": "leverage",
    "dffits": "dffits",
}
_AUGMENTED = {
    ".fitted": "fitted",
    ".resid": "residual",
    ".hat": "leverage",
    ".cooksd": "cooks_d",
    ".std.resid": "standardized",
}
# The columns of a summary's table of coefficients, by name and by position.
_SUMMARY_COLUMNS: dict[object, str] = {
    **dict.fromkeys(("Estimate", 1), "estimate"),
    **dict.fromkeys(("Std. Error", 2), "se"),
    **dict.fromkeys(("Pr(>|t|)", "Pr(>|z|)", 4), "p"),
}


@follows("summary", "glance", "coef", "coefficients", "fixef", "df.residual", *_STATISTICS, *_CASE_STATISTICS)
def _from_fit(r: REvaluator, call: RCall) -> Known:
    (argument,) = call.parts
    whole = r.evaluate(argument)
    if isinstance(whole, FitPart):
        return part_of_fit(r, whole, Constant(call.function))
    fit = expect(whole, Fit)
    if call.function in _STATISTICS:
        return r.data.result(fit, f"fit.{_STATISTICS[call.function]}")
    if call.function in ("summary", "glance"):
        return FitPart(fit, "summary")
    return part_of_fit(r, fit, Constant(call.function))


def part_of_fit(r: REvaluator, whole: Fit | FitPart, key: Constant) -> Known:
    is_coefficients = key.value in ("coef", "coefficients", "fixef")
    if isinstance(whole, Fit):
        if key.value == "df.residual":
            return r.data.residual_df(whole)
        if is_coefficients:
            return FitPart(whole, "coefficients")
        return r.data.case_statistic(whole, _CASE_STATISTICS[text_of(key)])
    if whole.name == "summary":
        if is_coefficients:
            return FitPart(whole.fit, "table")
        return r.data.result(whole.fit, f"fit.{_STATISTICS[text_of(key)]}")
    require(whole.name == "coefficients")
    return r.data.coefficient(whole.fit, _row(key))


def cell_of_summary(r: REvaluator, table: FitPart, row: Constant, column: Constant) -> Known:
    require(table.name == "table" and r.data.coefficient_count(table.fit))
    return r.data.coefficient(table.fit, _row(row), _SUMMARY_COLUMNS[column.value])


def _row(key: Constant) -> str | int:
    if isinstance(key.value, str):
        return key.value
    (position,) = whole_numbers_of(key)
    require(position > 0)
    return position - 1


@follows("augment")
def _augmented(r: REvaluator, call: RCall) -> Known:
    given = r.values(call, "x", "data")
    fit = expect(given["x"], Fit)
    frame = expect(given["data"], TableValue) if "data" in given else _model_frame(r, fit)
    for name, statistic in _AUGMENTED.items():
        column = r.session.attempt(partial(r.data.case_statistic, fit, statistic))
        frame = r.session.with_column(r.operations, frame, name, column)
    return frame.with_rows(r.operations.renumbered(frame.rows, 1))


def _model_frame(r: REvaluator, fit: Fit) -> TableValue:
    names = [node.text for node in walk(expect(fit.call, RCall).named["formula"]) if isinstance(node, RName)]
    terms = {name: r.session.attempt(partial(fit.translate, name)) for name in reversed(names)}
    columns = {name: Expression(term) if isinstance(term, str) else term for name, term in terms.items()}
    return TableValue(columns, fit.rows, is_tibble=True)
