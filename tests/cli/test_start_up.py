"""A small report's time is mostly imports, so it must load nothing that it does not use."""

import subprocess
import sys

from tests.support import sound_table

OTHER_KINDS = (
    *("models.autoregression", "models.cox", "models.gam", "models.glm", "models.maximum_likelihood"),
    *("models.mixed", "models.multinomial", "models.ordinal", "models.pursuit", "models.zero_inflated"),
    *("stats.gam", "stats.mixed", "stats.survival", "stats.likelihood.fit", "stats.projection_pursuit"),
)
SLOW_LIBRARIES = ("matplotlib", "statsmodels", "weasyprint", "scipy.stats", "scipy.optimize", "scipy.sparse")
# In SciPy 1.14, scipy.linalg itself loads scipy.sparse.
RUN = """import sys, scipy.linalg
unavoidable = set(sys.modules)
import regreport.cli
try:
    regreport.cli.main(["run", "data.csv", "--model", "y ~ x1 + x2 + x3", "--quiet"])
except SystemExit as stop:
    print(stop.code, *set(sys.modules) - unavoidable)"""


def test_a_linear_models_report_loads_no_other_kind_and_no_slow_library(tmp_path):
    sound_table().to_csv(tmp_path / "data.csv", index=False)
    done = subprocess.run([sys.executable, "-c", RUN], cwd=tmp_path, capture_output=True, text=True)
    code, *loaded = done.stdout.split()
    assert (code, "regreport.models.linear" in loaded) == ("0", True)
    assert not {*SLOW_LIBRARIES, *(f"regreport.{name}" for name in OTHER_KINDS)} & set(loaded)
