import json
from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture(scope="session")
def from_r():
    """What answers.R wrote."""
    return json.loads(Path(__file__).with_name("answers.json").read_text(encoding="utf-8"))


@pytest.fixture
def table(from_r):
    return pd.DataFrame(from_r["table"]).drop(columns="case")
