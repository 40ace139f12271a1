"""Times the mixed fits and reports, beside lme4 where R has it. All times are CPU seconds on one thread.

python benchmarks/mixed_models.py fits
python benchmarks/mixed_models.py reports
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from regreport.stats.groups import GroupedColumns
from regreport.stats.mixed.linear import fit_linear_mixed
from regreport.tuning import ONE_BLAS_THREAD, one_blas_thread

LME4 = """
suppressMessages(library(lme4)); arguments <- commandArgs(TRUE); d <- read.csv(arguments[1])
used <- system.time(fit <- lmer(as.formula(arguments[2]), d))
cat(used[1] + used[2], format(c(logLik(fit)), digits = 12))
"""
SLOPES = "y ~ x + z + (1 + x | g)"
CROSSED = "y ~ x + z + (1 | g) + (1 | h)"


def simulate(rows: int, groups: int, crossed: int = 0) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    g, x, z = rng.integers(groups, size=rows), rng.normal(size=rows), rng.normal(size=rows)
    table = pd.DataFrame(
        {"g": g, "x": x, "z": z, "y": x + z + rng.normal(size=groups)[g] + rng.normal(size=rows)}
    )
    if crossed:
        h = rng.integers(crossed, size=rows)
        return table.assign(h=h, y=table.y + rng.normal(0, 0.5, crossed)[h])
    return table.assign(y=table.y + rng.normal(0, 0.5, groups)[g] * x)


def time_fits(folder: Path) -> None:
    for formula, table in {SLOPES: simulate(100_000, 5000), CROSSED: simulate(70_000, 3000, 1000)}.items():
        x = np.column_stack([np.ones(len(table)), table.x, table.z])
        terms = [
            GroupedColumns(table[name].to_numpy(), x[:, : 1 + ("h" not in table)])
            for name in table.filter(["g", "h"])
        ]
        with one_blas_thread():
            start = time.process_time()
            fit = fit_linear_mixed(x, table.y.to_numpy(), terms)
            used = time.process_time() - start
        print(f"{formula}, {len(table):,} rows")
        print(f"  regreport {used:.2f} s, log-likelihood {fit.log_likelihood:.4f}")
        table.to_csv(folder / "data.csv", index=False)
        command = ["Rscript", "-e", LME4.strip().replace("\n", "; "), str(folder / "data.csv"), formula]
        peer = shutil.which("Rscript") and subprocess.run(command, capture_output=True, text=True)
        if peer and peer.returncode == 0:
            print("  lme4      {:.2f} s, log-likelihood {:.4f}".format(*map(float, peer.stdout.split())))


def time_report(folder: Path, table: pd.DataFrame, formula: str, runs: int) -> None:
    table.to_csv(folder / "data.csv", index=False)
    (folder / "spec.yaml").write_text(f"data: data.csv\nmodel: {formula}\n")
    usages = []
    for _ in range(runs):
        command = [sys.executable, "-m", "regreport", "run", "spec.yaml"]
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | ONE_BLAS_THREAD,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0, f"the report of {formula} failed"
        usages.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024))
    print("{}, {:,} rows: {:.2f} s, {:.0f} MiB".format(formula, len(table), *min(usages)))


def time_reports(folder: Path) -> None:
    # The small table has the shape of the sleep study: 18 subjects and 180 rows.
    time_report(folder, simulate(180, 18).drop(columns=["g", "z"]), "y ~ x", runs=3)
    time_report(folder, simulate(180, 18).drop(columns="z"), "y ~ x + (1 + x | g)", runs=3)
    time_report(folder, simulate(100_000, 5000), SLOPES, runs=1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        {"fits": time_fits, "reports": time_reports}[sys.argv[1]](Path(name))
