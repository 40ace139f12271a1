"""scikit-learn's LinearRegression and lifelines' CoxPHFitter, which `fit()` changes in place."""

from functools import partial

from regreport.grading.scripts.python.evaluator import (
    Arguments,
    PythonEvaluator,
    UnfittedEstimator,
    follows,
    unlabelled,
)
from regreport.grading.scripts.python.formulas import translated
from regreport.grading.scripts.python.models import sum_of, translated_terms
from regreport.grading.scripts.values import (
    Constant,
    Fit,
    Known,
    Rows,
    TableValue,
    expect,
    require,
    text_of,
    texts_of,
)


@follows(None, "LinearRegression")
def _linear_regression(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("fit_intercept", ignored=["n_jobs", "copy_X"])
    return UnfittedEstimator(call.name, has_intercept=given.get("fit_intercept") != Constant(False))


@follows(None, "CoxPHFitter")
def _cox_fitter(py: PythonEvaluator, call: Arguments) -> Known:
    call.matched(ignored=["alpha"])
    return UnfittedEstimator(call.name, has_intercept=False)


@follows(UnfittedEstimator, "fit")
@follows(Fit, "fit")
def _fit(py: PythonEvaluator, call: Arguments) -> Known:
    """Every name of the estimator stands for the new fit, even if that cannot be followed."""
    owner = expect(call.positional[0], Known)
    estimator = expect(owner.call if isinstance(owner, Fit) else owner, UnfittedEstimator)
    fitted = _least_squares if estimator.name == "LinearRegression" else _cox
    fit = py.session.attempt(partial(fitted, py, estimator, call))
    py.session.rebind(owner, fit)
    return expect(fit, Fit)


def _by_position(
    py: PythonEvaluator, estimator: UnfittedEstimator, given: dict[str, Known]
) -> tuple[str, TableValue, Rows]:
    """Return the formula, the predictors and their rows. scikit-learn pays no heed to an index."""
    predictors = py.operations.table([("", unlabelled(given["X"]))])
    rows = py.operations.common_rows([predictors, unlabelled(given["y"])])
    response = py.operations.in_rows(rows, unlabelled(given["y"])).text
    right = sum_of(predictors, needs_constant=not estimator.has_intercept)
    return f"{response} ~ {right}", predictors, rows


def _least_squares(py: PythonEvaluator, estimator: UnfittedEstimator, call: Arguments) -> Fit:
    given = call.matched("model", "X", "y", "sample_weight")
    formula, predictors, rows = _by_position(py, estimator, given)
    keys = {"family": "gaussian", "formula": formula}
    if "sample_weight" in given:
        keys["weights"] = py.operations.in_rows(rows, unlabelled(given["sample_weight"])).text
    return py.session.fit(keys, rows, partial(translated_terms, py, predictors), estimator)


def _cox(py: PythonEvaluator, estimator: UnfittedEstimator, call: Arguments) -> Fit:
    """Without a formula, every other column of the table is a predictor."""
    given = call.matched(
        "model", "df", "duration_col", "event_col", "formula", "strata", ignored=["show_progress"]
    )
    require(len(call.positional) <= 4)
    table = expect(given["df"], TableValue).with_columns({})
    outcome = [text_of(given[key]) for key in ("duration_col", "event_col")]
    strata = texts_of(given["strata"]) if "strata" in given else []
    if "formula" in given:
        right = translated(py, table, text_of(given["formula"]))
    else:
        right = sum_of(table.without([*outcome, *strata]), needs_constant=False)
    time, event, *groups = (table.column(name).expression.text for name in (*outcome, *strata))
    right += f" + strata({', '.join(groups)})" if groups else ""
    keys = {"formula": f"Surv({time}, {event}) ~ {right}"}
    return py.session.fit(keys, table.rows, partial(translated_terms, py, table), estimator)


@follows(Fit, "score")
def _score(py: PythonEvaluator, call: Arguments) -> Known:
    """On the data of the fit, and with a constant and no weights, the score is the model's R²."""
    given = call.matched("model", "X", "y")
    fit = expect(given["model"], Fit)
    estimator = expect(fit.call, UnfittedEstimator)
    formula, _, rows = _by_position(py, estimator, given)
    require(estimator.has_intercept and fit.keys == {"family": "gaussian", "formula": formula})
    require(rows.conditions == fit.rows.conditions)
    return py.data.result(fit, "fit.r2")
