import threading

import numpy as np
import pytest

from regreport.stats import threads
from regreport.stats.rows import cross_products


def test_a_sum_over_many_rows_is_right_and_does_not_depend_on_the_cores(monkeypatch):
    rng = np.random.default_rng(0)
    rows, weights, centre = rng.normal(size=(150_000, 4)), rng.random(150_000), rng.normal(size=4)
    sums = []
    for cores in (1, 3):
        monkeypatch.setattr(threads, "usable_cores", lambda cores=cores: cores)
        sums.append(cross_products(rows, weights, centre))
    assert np.array_equal(*sums)
    assert sums[0] == pytest.approx((rows - centre).T * weights @ (rows - centre))


def test_threads_keep_the_order_and_the_handling_of_floating_point_errors(monkeypatch):
    monkeypatch.setattr(threads, "usable_cores", lambda: 2)
    with np.errstate(divide="raise"):
        found = threads.map_in_threads(lambda i: (i, threading.get_ident()), range(7), 10**6)
        with pytest.raises(FloatingPointError):
            threads.map_in_threads(np.log, [1.0, 0.0], 10**6)
    assert [i for i, _ in found] == list(range(7))
    assert threading.get_ident() not in {thread for _, thread in found}
