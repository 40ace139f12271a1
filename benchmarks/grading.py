"""Times `regreport grade` on a made-up class: python benchmarks/grading.py [STUDENTS [ROWS]].

The class hands in the same models twice: all in YAML, and then in all six formats.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from regreport.spec.safe_yaml import dump_yaml

RUBRIC = [
    {"name": "faults", "check": "diagnosis", "points": 2},
    {"name": "assumptions", "check": "findings", "points": 4},
    {"name": "exclusions", "check": "exclusions", "points": 1},
    {"name": "submodel", "check": "submodel", "points": 3},
    {"name": "r2", "check": "answer", "value": "fit.r2", "points": 1},
    {"name": "influential", "check": "answer", "value": "flags.cooks_d", "points": 2},
]


SUFFIXES = ("yaml", "R", "Rmd", "qmd", "ipynb", "py")


def as_code(submission: dict, suffix: str) -> str:
    """The submission as a student would write it, with an earlier model and a plot beside it."""
    formula, terms, cases = submission["model"], submission["submodel"], submission["exclude"]
    answers = ["faults = 'curvature'", "r2 = 0.95", "influential = 17"]
    if suffix in ("ipynb", "py"):
        lines = [
            "import pandas as pd, statsmodels.formula.api as smf",
            "from numpy import log, sqrt",
            "d = pd.read_csv('table.csv')",
            "first = smf.ols('y ~ x1 + x2 + x3', d).fit()",
            "first.resid.plot()",
            f"final = smf.ols({formula!r}, d.drop({[case - 1 for case in cases]})).fit()",
            f"submodel = {terms}",
            *answers,
        ]
        plot = {"output_type": "display_data", "data": {"image/png": "A" * 30_000}}
        cells = [{"cell_type": "code", "source": line, "outputs": [plot]} for line in lines]
        return "\n".join(lines) if suffix == "py" else json.dumps({"cells": cells})
    lines = [
        "d <- read.csv('table.csv')",
        "first <- lm(y ~ x1 + x2 + x3, d)",
        "plot(first)",
        *[f"d <- d %>% slice(-c({', '.join(map(str, cases))}))"] * bool(cases),
        f"final <- lm({formula}, d)",
        f"submodel <- update(final, . ~ {' + '.join(terms)})",
        *answers,
    ]
    return "\n".join(line if suffix == "R" else f"Then:\n\n```{{r}}\n{line}\n```\n" for line in lines)


def write_class(folder: Path, students: int, rows: int) -> None:
    """Most models have a fault, and a third of the students exclude cases. Both take longer to mark."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.lognormal(2, 0.4, (rows, 5)), columns=["x1", "x2", "x3", "x4", "x5"])
    table["y"] = table.x1**1.5 * table.x2 * np.exp(0.05 * table.x3 + rng.normal(0, 0.15, rows))
    table.loc[16, "y"] *= 3
    table.round(3).to_csv(folder / "table.csv", index=False)
    assignment = {"data": "table.csv", "response": "y", "model": "y ~ x1 + x2 + x3", "rubric": RUBRIC}
    (folder / "assignment.yaml").write_text(dump_yaml(assignment))
    (folder / "yaml").mkdir()
    (folder / "mixed").mkdir()
    for i in range(students):
        names = ["x1", "x2", "x3", "x4", "x5"][: rng.integers(3, 6)]
        terms = [f"log({name})" if rng.random() < 0.7 else name for name in names]
        submission = {
            "model": f"{rng.choice(['log(y)', 'log(y)', 'sqrt(y)', 'y'])} ~ {' + '.join(terms)}",
            "submodel": terms[: rng.integers(2, 4)],
            "exclude": [[], [], [], [], [17], [17, int(rng.integers(20, rows))]][rng.integers(6)],
            "answers": {"faults": "curvature", "r2": 0.95, "influential": [17]},
        }
        text, suffix = dump_yaml(submission), SUFFIXES[i % len(SUFFIXES)]
        (folder / f"yaml/s{i + 1}.yaml").write_text(text)
        (folder / f"mixed/s{i + 1}.{suffix}").write_text(
            text if suffix == "yaml" else as_code(submission, suffix)
        )


def main(students: int = 200, rows: int = 200) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_class(Path(folder), students, rows)
        for name in ("yaml", "mixed"):
            start, before = time.perf_counter(), sum(os.times()[2:4])
            command = [
                sys.executable,
                "-m",
                "regreport",
                "grade",
                "assignment.yaml",
                name,
                "--out",
                f"{name}-marks",
            ]
            subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
            clock, processor = time.perf_counter() - start, sum(os.times()[2:4]) - before
            print(f"{name}: {clock:.0f} s by the clock, {processor:.0f} s of processor time")
        books = [pd.read_csv(Path(folder, f"{name}-marks", "gradebook.csv")) for name in ("yaml", "mixed")]
        scores = [book.drop(columns="status") for book in books]
        print(f"{(scores[0] != scores[1]).any(axis=1).sum()} of {students} students' marks differ")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
