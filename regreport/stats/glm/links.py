"""The families, and the links that each takes."""

from typing import Literal

FamilyName = Literal["gaussian", "binomial", "poisson", "negative_binomial", "gamma"]

# The values of a spec's `family`: those of a GLM, their quasi forms, and the kinds that are no GLM.
ResponseFamily = Literal[
    FamilyName,
    "quasipoisson",
    "quasibinomial",
    "ordinal",
    "multinomial",
    "zero_inflated_poisson",
    "zero_inflated_negative_binomial",
]

# The first of each is the default, as in R.
LINKS: dict[ResponseFamily, tuple[str, ...]] = {
    "gaussian": ("identity", "log", "inverse"),
    "binomial": ("logit", "probit", "cloglog", "log", "identity"),
    "poisson": ("log", "sqrt", "identity"),
    "negative_binomial": ("log", "sqrt", "identity"),
    "gamma": ("inverse", "log", "identity"),
    "quasipoisson": ("log", "sqrt", "identity"),
    "quasibinomial": ("logit", "probit", "cloglog", "log", "identity"),
    "ordinal": ("logit", "probit", "cloglog"),
    "multinomial": ("logit",),
    "zero_inflated_poisson": ("log",),
    "zero_inflated_negative_binomial": ("log",),
}
