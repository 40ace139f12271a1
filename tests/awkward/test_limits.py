"""Each limit of configs/defaults.yaml is refused, in a process that may use only 2 GB."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import regreport

CHILD = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2_000_000_000, 2_000_000_000))
from regreport.data.build import build_design
from regreport.data.prepare import prepare
from regreport.data.readers import load_table
from regreport.errors import RegreportError
from regreport.spec.loader import load_spec

messages = {}
for name in sys.argv[1:]:
    try:
        loaded = load_spec(f"{name}.yaml")
        build_design(prepare(loaded, load_table(loaded)), loaded.spec.model)
    except RegreportError as error:
        messages[name] = str(error)
print(json.dumps(messages))
"""
R_SEQUENCE = Path(__file__).parents[1] / "data/readers/r_files/sequence.rds"  # 1:2e9, in a few bytes
SUM = "+".join(f"I(x+{i})" for i in range(40))
TEN = "(" + "+".join("abcdefghij") + ")^10"


def model(formula):
    return f"data: table.csv\nmodel: {formula}\n"


def aliases(first):
    return f"k0: &k0 {first}\n" + "".join(f"k{i + 1}: &k{i + 1} [{f'*k{i},' * 9}]\n" for i in range(12))


CASES = {
    "bytes": ("# " + "x" * 1_000_000, "limit of 1,000,000 bytes"),
    "depth": ("a: " + "[" * 400_000, "deeper than the limit of 20"),
    "aliases": (aliases("1"), "aliases expanded"),
    "long_aliases": (aliases("x" * 100_000), "aliases expanded"),
    "circle": ("extends: circle.yaml", "in a circle: circle.yaml → circle.yaml"),
    "chain": ("extends: link0.yaml", "longer than the limit of 10"),
    "length": (model("y ~ x" + " + x" * 3000), "limit of 10,000 characters"),
    "brackets": (model("y ~ " + "(" * 4000 + "x" + ")" * 4000), "deeper than the limit of 50"),
    "signs": (model("y ~ I(" + "-" * 9000 + "x)"), "deeper than the limit of 50"),
    "powers": (model("y ~ I(x" + "^x" * 4000 + ")"), "deeper than the limit of 50"),
    "terms": (model(f"y ~ ({SUM})^40"), "limit is 2,000 columns"),
    "repeats": (model("y ~ " + ":".join([TEN] * 300)), "limit is 2,000 columns"),
    "levels": (model("y ~ factor(x) * factor(k)"), "90,000,000 columns: the limit is 2,000"),
    "memory": (model("y ~ factor(k)"), "60,000 rows and 1,500 columns needs about 2.9 GB"),
    "r_file": (f"data: {R_SEQUENCE.as_posix()}\nmodel: x ~ 1", "unpacks to more than the limit"),
    "spaces": ("data: wide.txt\nmodel: V1 ~ V2", "200,000 columns, and the limit is 16,384"),
}


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    x = np.arange(60_000)
    pd.DataFrame({"y": x % 7, "x": x, "k": x % 1500}).to_csv(folder / "table.csv", index=False)
    (folder / "wide.txt").write_text(("1  " * 200_000 + "\n") * 3)
    for i in range(12):
        (folder / f"link{i}.yaml").write_text(f"extends: link{i + 1}.yaml")
    for name, (text, _) in CASES.items():
        (folder / f"{name}.yaml").write_text(text)
    environment = os.environ | {
        "PYTHONPATH": str(Path(regreport.__file__).parents[1]),
        "OPENBLAS_NUM_THREADS": "1",
    }
    command = [sys.executable, "-c", CHILD, *CASES]
    return json.loads(subprocess.check_output(command, cwd=folder, env=environment))


@pytest.mark.parametrize("name", CASES)
def test_refusal(messages, name):
    assert CASES[name][1] in messages[name]
    assert len(messages[name]) < 400
