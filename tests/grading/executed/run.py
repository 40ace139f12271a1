"""Runs our own snippets in R and in statsmodels, and stores what `final` is there. Needs Rscript.

python tests/grading/executed/run.py
"""

import contextlib
import io
import json
import os
import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

HERE = Path(__file__).parent
R_DRIVER = """
suppressMessages({library(dplyr); library(tidyr); library(magrittr); library(splines); library(survival)})
results <- lapply(jsonlite::read_json(commandArgs(TRUE)[1]), function(code) {
  scope <- new.env(parent = globalenv())
  rm(list = intersect(ls(globalenv()), "d"), envir = globalenv())
  capture.output(suppressMessages(suppressWarnings(eval(parse(text = code), scope))))
  final <- scope$final
  estimates <- if (inherits(final, c("merMod", "lme"))) lme4::fixef(final) else c(coef(final), final$zeta)
  n <- if (inherits(final, "lme")) nobs(final) else nrow(model.frame(final))
  list(n = n, sizes = I(sort(abs(unname(estimates)))))
})
cat(jsonlite::toJSON(results, auto_unbox = TRUE, digits = 9))
"""


def write_table():
    rng, n = np.random.default_rng(5), 80
    x, z, site = rng.uniform(1, 9, n), rng.normal(20, 4, n), rng.integers(1, 9, n)
    group, effect = rng.choice(list("abc"), n), rng.normal(0, 0.6, 9)[site]
    table = pd.DataFrame({"id": rng.permutation(n) + 101, "x": x, "z": z, "group": group, "site": site})
    table["Floor area"] = rng.uniform(40, 90, n)
    table["gaps"] = np.where(rng.random(n) < 0.1, np.nan, rng.normal(5, 1, n))
    table["y"] = 5 + x + 0.2 * z + (group == "b") + 2 * effect + rng.normal(0, 1, n)
    table["event"] = rng.binomial(1, 1 / (1 + np.exp(2 - 0.5 * x - effect)))
    table["visits"] = rng.poisson(np.exp(0.6 + 0.2 * x) * rng.gamma(4, 0.25, n)) * (rng.random(n) < 0.75)
    table["grade"] = np.digitize(0.4 * x + rng.logistic(size=n), [1, 3]) + 1
    table.round(2).to_csv(HERE / "table.csv", index=False, lineterminator="\n")


def in_python(code):
    scope = {"__name__": "__main__"}
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        exec(code, scope)
    final = scope["final"]
    estimates = getattr(final, "fe_params", final.params)
    if isinstance(estimates, pd.Series):
        estimates = estimates.drop("alpha", errors="ignore")
    sizes = sorted(float(f"{size:.9g}") for size in np.abs(np.ravel(estimates)))
    return {"n": len(final.model.endog), "sizes": sizes}


def main():
    os.chdir(HERE)
    write_table()
    snippets = yaml.safe_load(Path("snippets.yaml").read_text(encoding="utf-8"))
    codes = {
        suffix: {name: part["start"] + code for name, code in part["followed"].items()}
        for suffix, part in snippets.items()
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "codes.json").write_text(json.dumps(codes["r"]))
        Path(folder, "driver.R").write_text(R_DRIVER)
        command = ["Rscript", Path(folder, "driver.R"), Path(folder, "codes.json")]
        results = {"r": json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)}
    results["py"] = {name: in_python(code) for name, code in codes["py"].items()}
    Path("results.yaml").write_text(yaml.safe_dump(results, default_flow_style=None, width=200))


if __name__ == "__main__":
    main()
