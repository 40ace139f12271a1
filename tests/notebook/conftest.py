import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def plots():
    """Field plots with a shuffled index of their own, and gaps in two columns."""
    rng, n = np.random.default_rng(3), 90
    x, z, soil = rng.uniform(1, 9, n), rng.normal(size=n), rng.choice(["sand", "clay", "loam"], n)
    farm, area, trials = rng.integers(0, 12, n), rng.uniform(1, 3, n), rng.integers(4, 12, n)
    mean = 0.25 * x - 0.5 * z + 0.6 * (soil == "loam") - 1.3
    successes = rng.binomial(trials, 1 / (1 + np.exp(-mean)))
    frame = pd.DataFrame(
        {
            "x": x,
            "z": z,
            "soil": soil,
            "farm": farm,
            "area": area,
            "y": 8
            + mean
            + rng.normal(size=12)[farm]
            + 0.6 * rng.normal(size=12)[farm] * z
            + rng.normal(0, 0.4, n),
            "ill": (mean + rng.logistic(size=n) > 0).astype(int),
            "pests": rng.poisson(area * np.exp(mean)),
            "sprouted": successes,
            "failed": trials - successes,
            "repeats": rng.integers(1, 4, n),
        },
        index=rng.permutation(n) + 100,
    )
    frame.iloc[[4, 40], 0] = np.nan
    frame.iloc[7, 2] = None
    return frame
