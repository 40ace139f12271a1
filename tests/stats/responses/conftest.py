import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest


@pytest.fixture(scope="session")
def r_responses():
    """Real data sets and R's fits of them, as responses.R made them."""

    def record(entries):
        return SimpleNamespace(
            **{
                key: np.array(value, float) if isinstance(value, list) else value
                for key, value in entries.items()
            }
        )

    return json.loads(Path(__file__).with_name("responses.json").read_text(), object_hook=record)
