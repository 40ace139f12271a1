"""Shows what ten times the rows cost, for every kind of model and both goals.

python benchmarks/scaling.py [--rows 10000] [CASE ...]

It prints the CPU time and the peak memory of the whole command at both sizes, and their ratios.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from speed import measure

TERMS = "x1 + x2 + x3 + treated"
CASES = {
    "linear": {"model": f"y ~ {TERMS}"},
    "cr3": {"model": {"formula": f"grouped ~ {TERMS}", "se": "cr3", "cluster": "group"}},
    "logistic": {"model": {"formula": f"yes ~ {TERMS}", "family": "binomial"}},
    "negative_binomial": {"model": {"formula": f"count ~ {TERMS}", "family": "negative_binomial"}},
    "zero_inflated": {"model": {"formula": f"inflated ~ {TERMS} | x1", "family": "zero_inflated_poisson"}},
    "ordinal": {"model": {"formula": f"rating ~ {TERMS}", "family": "ordinal"}},
    "multinomial": {"model": {"formula": f"rating ~ {TERMS}", "family": "multinomial"}},
    "cox": {"model": f"Surv(time, event) ~ {TERMS}"},
    "mixed": {"model": f"grouped ~ {TERMS} + (1 | group)"},
    "poisson_mixed": {"model": {"formula": f"grouped_count ~ {TERMS} + (1 | group)", "family": "poisson"}},
    "gam": {"model": "y ~ s(x1) + s(x2) + x3 + treated"},
    "ppr": {"model": {"formula": "y ~ x1 + x2 + x3", "method": "ppr"}},
    "ar": {"model": {"formula": "series ~ 1", "method": "ar"}},
    "effect": {"model": f"y ~ {TERMS}", "goal": {"effect": "treated"}},
    "predict": {"model": f"y ~ {TERMS}", "goal": "predict"},
}


def make_input(case: str, rows: int) -> None:
    """Write the case's spec, and a table of just the columns that it names."""
    import re

    import numpy as np
    import pandas as pd
    from scipy.signal import lfilter

    rng, spec = np.random.default_rng(rows), json.dumps({"data": "data.csv"} | CASES[case])
    x, treated, group = rng.normal(size=(3, rows)), rng.integers(2, size=rows), np.arange(rows) // 20
    signal, effect = 0.5 * x[0] - 0.3 * x[1] + 0.4 * treated, rng.normal(0, 0.5, rows)[group]
    times, censoring = rng.exponential(np.exp(-signal)), rng.exponential(2, rows)
    columns = dict(zip(("x1", "x2", "x3"), x, strict=True)) | {
        "treated": treated,
        "group": group,
        "y": 10 + signal + rng.normal(size=rows),
        "grouped": 10 + signal + effect + rng.normal(size=rows),
        "yes": (signal + rng.logistic(size=rows) > 0).astype(int),
        "count": rng.poisson(np.exp(signal) * rng.gamma(2, size=rows)),
        "grouped_count": rng.poisson(np.exp(signal + effect)),
        "inflated": rng.poisson(np.exp(1 + signal)) * (rng.random(rows) > 0.3),
        "rating": np.digitize(signal + rng.logistic(size=rows), [-1, 0, 1]),
        "time": np.minimum(times, censoring) + 0.001,
        "event": (times < censoring).astype(int),
        "series": lfilter([1], [1, -0.6], rng.normal(size=rows)),
    }
    named = set(re.findall(r"\w+", spec))
    table = pd.DataFrame({name: values for name, values in columns.items() if name in named})
    table.round(4).to_csv("data.csv", index=False)
    Path("spec.yaml").write_text(spec)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--rows", type=int, default=10_000, help="of the smaller table")
    parser.add_argument("--make", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.make:
        make_input(options.cases[0], options.rows)
        return
    for case in options.cases:
        costs = []
        for rows in (options.rows, 10 * options.rows):
            with tempfile.TemporaryDirectory() as folder:
                # In a process of its own, or its memory would count towards every later peak.
                make = [sys.executable, Path(__file__).resolve(), "--make", "--rows", str(rows), case]
                subprocess.run(make, cwd=folder, check=True)
                costs.append(measure([sys.executable, "-m", "regreport", "run", "spec.yaml"], Path(folder)))
        small, large = costs
        print(
            f"{case}: {small.cpu_seconds:.1f} to {large.cpu_seconds:.1f} s, "
            f"×{large.cpu_seconds / small.cpu_seconds:.1f}; "
            f"{small.mebibytes:.0f} to {large.mebibytes:.0f} MiB, ×{large.mebibytes / small.mebibytes:.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
