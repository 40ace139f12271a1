"""What Python code takes from a fitted model: statistics, coefficients and the figures of its cases."""

from functools import partial

from regreport.grading.scripts.python.evaluator import Arguments, PythonEvaluator, follows
from regreport.grading.scripts.values import (
    Fit,
    FitPart,
    Known,
    TableValue,
    Vector,
    expect,
    require,
    text_of,
)

_STATISTICS = {".rsquared": "r2", ".rsquared_adj": "adj_r2", ".nobs": "n"}
_COEFFICIENTS = {".params": "estimate", ".bse": "se", ".pvalues": "p"}
_CASE_STATISTICS = {
    ".resid_studentized_external": "studentized",
    ".resid_studentized_internal": "standardized",
    ".resid_studentized": "standardized",
    ".hat_matrix_diag": "leverage",
    ".cooks_distance": "cooks_d",
}
_TABLES = {
    "summary_frame": {
        "cooks_d": "cooks_d",
        "standard_resid": "standardized",
        "hat_diag": "leverage",
        "student_resid": "studentized",
        "dffits": "dffits",
    },
    "outlier_test": {"student_resid": "studentized"},
}


@follows(Fit, *_STATISTICS)
def _statistic(py: PythonEvaluator, call: Arguments) -> Known:
    return py.data.result(expect(call.only(), Fit), f"fit.{_STATISTICS[call.name]}")


@follows(Fit, ".df_resid")
def _residual_df(py: PythonEvaluator, call: Arguments) -> Known:
    return py.data.residual_df(expect(call.only(), Fit))


@follows(Fit, ".resid", ".fittedvalues")
def _by_case(py: PythonEvaluator, call: Arguments) -> Known:
    return py.data.case_statistic(expect(call.only(), Fit), "residual" if call.name == ".resid" else "fitted")


@follows(Fit, "get_influence", "summary", *_COEFFICIENTS)
@follows(None, "OLSInfluence")
def _part(py: PythonEvaluator, call: Arguments) -> Known:
    return FitPart(expect(call.only(), Fit), call.name)


@follows(FitPart, *_CASE_STATISTICS)
def _influence(py: PythonEvaluator, call: Arguments) -> Known:
    column = py.data.case_statistic(expect(call.only(), FitPart).fit, _CASE_STATISTICS[call.name])
    # Cook's distances come with their p-values.
    return Vector((column, py.session.unknown())) if call.name == ".cooks_distance" else column


@follows(FitPart, "summary_frame")
@follows(Fit, "outlier_test")
def _table_of_cases(py: PythonEvaluator, call: Arguments) -> Known:
    whole = call.only()
    fit = whole.fit if isinstance(whole, FitPart) else expect(whole, Fit)
    # The columns that are not followed must not look like misspellings.
    frame = TableValue(
        dict.fromkeys(("unadj_p", "bonf(p)", "dffits_internal"), py.session.unknown()), fit.rows
    )
    for name, statistic in _TABLES[call.name].items():
        column = py.session.attempt(partial(py.data.case_statistic, fit, statistic))
        frame = py.session.with_column(py.operations, frame, name, column)
    return frame


@follows(FitPart, "[]")
def _coefficient(py: PythonEvaluator, call: Arguments) -> Known:
    part, name = expect(call.positional[0], FitPart), text_of(call.positional[1])
    # Beyond least squares and GLMs, statsmodels has other tests than R's, which are the ones given here.
    require(part.name == ".params" or py.data.coefficient_count(part.fit))
    return py.data.coefficient(part.fit, name, _COEFFICIENTS[part.name])
