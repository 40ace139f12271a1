import pandas as pd
import pytest

from regreport.errors import RegreportError

DATA = pd.DataFrame({"count": [0, 3, 1, 7, 2, 2], "share": [0, 0.5, 1, 0.25, 1, 0], "x": [-1, 2, 3, 4, 5, 9]})


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"formula": "x ~ count", "family": "poisson"}, "count x is negative in .*1"),
        ({"formula": "share ~ x", "family": "negative_binomial"}, "not a whole number.*offset"),
        ({"formula": "count ~ x", "family": "gamma"}, "must be positive"),
        ({"formula": "count ~ x", "family": "binomial"}, "not between 0 and 1.*cbind"),
        ({"formula": "share ~ x", "family": "binomial"}, "unknown trials.*weights"),
        ({"formula": "cbind(count + 1, share) ~ x", "family": "binomial"}, "not a whole number"),
        ({"formula": "count ~ x", "family": "poisson", "link": "logit"}, "log, sqrt, identity"),
        ({"formula": "count ~ x", "family": "poisson", "variance": "x"}, "se: hc3"),
        ({"formula": "count ~ x", "family": "poisson", "method": "ppr"}, "measured response"),
        ({"formula": "count ~ x", "method": "ar"}, "RESPONSE ~ 1"),
        ({"formula": "count ~ 1", "method": "ar", "weights": "x"}, "'weights' cannot"),
        ({"formula": "count ~ s(x)", "method": "ppr"}, "takes no s"),
        ({"formula": "count ~ s(x)", "errors": "ar1"}, "fixed smoothness"),
    ],
)
def test_what_the_kind_of_model_cannot_take_is_refused(design_of, model, message):
    with pytest.raises(RegreportError, match=message):
        design_of(DATA, model)
