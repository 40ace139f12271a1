"""The codes of findings. They are public: results.json, a history and the key `acknowledge` hold them."""

from typing import Literal, get_args

FindingCode = Literal[
    "aliased",
    "autocorrelation",
    "bounded_response",
    "censoring",
    "coefficient_shift",
    "collinearity",
    "data_drift",
    "dependence",
    "duplicate_rows",
    "extrapolation",
    "influential_cases",
    "missing_codes",
    "missing_data",
    "missing_interaction",
    "no_convergence",
    "non_normal",
    "non_proportional",
    "nonlinearity",
    "omitted_variable",
    "outliers",
    "overdispersion",
    "response_scale",
    "separation",
    "singular_fit",
    "small_sample",
    "stale_data",
    "unequal_variance",
    "zero_inflation",
]
FINDING_CODES: tuple[FindingCode, ...] = get_args(FindingCode)
# No finding has these codes, but specs that list them under `acknowledge` have always been accepted.
TOLERATED_CODES = ("family", "link")
