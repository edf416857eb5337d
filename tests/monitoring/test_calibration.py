import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.signal import lfilter

from sclib import monitor
from tests.support import monthly, regression

FEW = {"reps": 199, "horizon": 3}


@pytest.mark.parametrize("kind", ["me", "re", "ols-cusum", "ols-mosum", "score"])
def test_a_long_history_gives_about_the_limit(kind):
    history = regression(0, 300, 2)
    limit = monitor(history, kind=kind, horizon=10, alpha=0.2, method="limit").critical_value
    found = monitor(history, kind=kind, horizon=10, alpha=0.2, method="simulated", reps=299)
    assert found.critical_value == pytest.approx(limit, rel=0.12)


def test_a_short_history_and_autocorrelation_each_raise_the_boundary():
    y, X = regression(1, 40, 2)
    limit = monitor((y, X), kind="score", horizon=3)
    assert "too many false alarms" in repr(limit)
    simulated = monitor((y, X), kind="score", method="simulated", **FEW).critical_value
    u = lfilter([1], [1, -0.7], np.random.default_rng(1).standard_normal(40))
    sieved = monitor((u, X), kind="score", method="sieve", **FEW).critical_value
    assert limit.critical_value < simulated < sieved / 1.5


def test_a_trend_and_lags_are_carried_on():
    data = monthly(n=240, shift=0).assign(t=np.arange(240))
    plain = monitor("y ~ t + lag(y)", data[:80], kind="ols-cusum", horizon=3)
    watch = monitor("y ~ t + lag(y)", data[:80], kind="ols-cusum", method="sieve", **FEW)
    assert watch.critical_value > 2 * plain.critical_value
    assert pickle.loads(pickle.dumps(watch)).critical_value == watch.critical_value


def test_a_persistent_lag_gives_one_boundary_at_any_origin():
    y = lfilter([1], [1, -0.97], np.random.default_rng(0).standard_normal(60))
    near, far = (
        monitor(
            "y ~ lag(y)", {"y": y + origin}, kind="ols-cusum", method="sieve", **FEW
        ).critical_value
        for origin in (0, 1e4)
    )
    assert near == pytest.approx(far, rel=1e-4)


@pytest.mark.parametrize("method", ["simulated", "sieve"])
@pytest.mark.parametrize("model", [smf.poisson, smf.negativebinomial])
def test_likelihoods_are_calibrated_too(model, method):
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"y": rng.negative_binomial(9, 0.5, 200), "x": rng.standard_normal(200)})
    fit, how = model("y ~ x", data).fit(disp=0), {"kind": "score", "horizon": 2, "alpha": 0.3}
    if (model, method) == (smf.negativebinomial, "simulated"):
        with pytest.raises(ValueError, match="cannot draw"):
            monitor(fit, method=method, **how)
        return
    found = monitor(fit, method=method, reps=59, **how).critical_value
    assert found == pytest.approx(monitor(fit, **how).critical_value, rel=0.3)


def test_an_endless_horizon_cannot_be_redrawn(nile):
    with pytest.raises(ValueError, match="Change horizon"):
        monitor("flow ~ 1", nile[:26], method="sieve", horizon=np.inf)
