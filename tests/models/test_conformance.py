"""Every kind of fit through every procedure: right against statsmodels, or clearly refused.

``python -m tests.models.test_conformance`` writes the outcome into docs/models.md.
"""

import pickle
import pickletools
import re
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from statsmodels.tools.numdiff import approx_fprime

import sclib
from tests.models.zoo import ALL, NEW, REFUSED, SUPPORTED, D, Z, fitted
from tests.support import matrix_power

PAGE = Path(__file__).parents[2] / "docs" / "models.md"
pytestmark = pytest.mark.filterwarnings("ignore:These dates repeat", "ignore:.*as short as allowed")


def flat(params):
    return np.asarray(params, dtype=float).ravel(order="F")


def regression_of(fit):
    """y and X of a fit that is least squares on some rows, already weighted or whitened."""
    model = fit.model
    if hasattr(model, "_x"):
        return model._y.ravel(), model._x
    return (
        (model.wendog, model.wexog)
        if hasattr(model, "wexog")
        else (model.endog.ravel(), model.exog)
    )


def reference(name):
    """The scores and minus their summed derivative, from statsmodels' likelihood or a formula."""
    fit = fitted(name)
    model, params, kind = fit.model, flat(fit.params), name.partition(",")[0]
    if kind in ("OLS", "WLS", "GLS", "GLSAR", "RecursiveLS", "AutoReg", "ARDL", "UECM"):
        y, X = regression_of(fit)
        return X * (y - X @ params)[:, None], X.T @ X
    if "IV" in kind:
        X, z = model.exog, Z.to_numpy()
        P = z @ getattr(fit, "weights", np.linalg.inv(z.T @ z)) @ z.T @ X
        return P * (model.endog - X @ params)[:, None], P.T @ X
    if kind == "QuantReg":
        return model.exog * (0.3 - (fit.resid.to_numpy() < 0))[:, None], None
    repeats = np.ones(len(model.endog), dtype=int) * getattr(model, "freq_weights", 1)

    def by_row(p):
        if kind == "RLM":
            return -model.M.rho((model.endog - model.exog @ p) / fit.scale)
        if kind == "HurdleCountModel":
            values = model.model1.loglikeobs(p[:2])
            values[model.endog > 0] += model.model2.loglikeobs(p[2:])
            return values
        if kind == "GLM":
            weights = model.var_weights
            return -weights * model.family._resid_dev(model.endog, model.predict(p)) / 2
        return model.loglikeobs(p).reshape(len(repeats), -1).sum(axis=1)

    def scores(p):
        values = approx_fprime(p, by_row, 1e-5, centered=True).reshape(len(repeats), -1)
        return values.repeat(repeats.astype(int), axis=0)[getattr(fit, "loglikelihood_burn", 0) :]

    return scores(params), -approx_fprime(
        params, lambda p: scores(p).sum(axis=0), 1e-3, centered=True
    )


def score_tests(name):
    path, (scores, _) = sclib.score_process(fitted(name)).path, reference(name)
    expected = np.cumsum(scores, axis=0) @ matrix_power(scores.T @ scores, -0.5)
    if "freq_weights" in name:  # the repeats of a date have one point
        expected = expected[np.cumsum(fitted(name).model.freq_weights).astype(int) - 1]
    np.testing.assert_allclose(path, expected, atol=0.2 if name == "QuantReg" else 0.02)
    assert path.index[-1] == D.index[-1]
    robust = sclib.score_process(fitted(name), cov=sclib.HAC())
    assert robust.test(method="bootstrap", reps=9).pvalue >= 0.1


def covariances(name):
    table, (scores, curvature) = sclib.coef_test(fitted(name), cov=sclib.HC("HC0")), reference(name)
    influence = scores @ np.linalg.inv(curvature).T
    np.testing.assert_allclose(table["se"], np.linalg.norm(influence, axis=0), rtol=0.01)
    assert np.isfinite(sclib.HAC()(fitted(name))).all(axis=None)


def f_and_fluctuation_tests(name):
    fit = fitted(name)
    ours, plain = sclib.f_statistics(fit), regression_of(fit)
    np.testing.assert_allclose(ours.path, sclib.f_statistics(plain).path)
    np.testing.assert_allclose(sclib.recursive_residuals(fit), sclib.recursive_residuals(plain))
    np.testing.assert_allclose(
        sclib.fluctuation_process(fit, kind="re").path,
        sclib.fluctuation_process(plain, kind="re").path,
        atol=1e-7,
    )
    assert sclib.chow_test(fit, at=ours.date, asymptotic=True).statistic == pytest.approx(
        ours.path.max()
    )


def dating(name):
    fit = fitted(name)
    found = sclib.breakpoints(fit, h=0.495, max_breaks=1)
    table = found.select(0).summary()
    se = flat(fit.bse)
    assert np.abs((table["estimate"].to_numpy() - flat(fit.params)) / se).max() < 0.02
    np.testing.assert_allclose(table["se"], se, rtol=0.05)
    assert 0 <= found.test(1).statistic < 40
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of an interval that is cut, as there is no break
        assert len(found.select(1).confint()) == 1
    assert np.isfinite(found.select(1).resid).all()


def monitoring(name):
    fit = fitted(name)
    watch = sclib.monitor(fit, kind="score")
    new = NEW.assign(counts=NEW["counts"] + 1, spread=NEW["spread"] + 1) if "Trunc" in name else NEW
    watch = pickle.loads(stored := pickle.dumps(watch.update(new[:1]).update(new[:7])))
    texts = {text for _, text, _ in pickletools.genops(stored) if isinstance(text, str)}
    assert not any("Results" in text or text == "statsmodels.base.data" for text in texts)
    assert watch.update(new).path.index.equals(NEW.index)
    np.testing.assert_allclose(
        watch.path, sclib.monitor(fit, kind="score").update(new).path, atol=1e-7
    )
    # The same model of all the rows gives the new rows' scores, and the last estimate.
    old, _ = reference(name)
    whole = whole_sample_fit(name)
    if hasattr(whole.model, "_x") or "LS" in name:
        y, X = regression_of(whole)
        scores = (X * (y - X @ flat(fit.params))[:, None])[-len(NEW) :]
        expected = np.cumsum(scores, axis=0) @ matrix_power(old.T @ old, -0.5)
        np.testing.assert_allclose(watch.path, expected, atol=1e-6)
    assert (
        np.abs((watch.last_params.to_numpy() - flat(whole.params)) / flat(whole.bse)).max() < 0.05
    )


def whole_sample_fit(name):
    from tests.models import zoo

    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        patch.setattr(zoo, "D", ALL)
        patch.setattr(zoo, "X", ALL[["const", "x"]])
        return SUPPORTED[name]()


#: Each check, and the words with which an error sends the user to it.
CHECKS = {
    "score tests": (score_tests, "score_process"),
    "covariances": (covariances, "the covariance estimators"),
    "dating": (dating, "breakpoints"),
    "monitoring": (monitoring, "monitor("),
    "F and fluctuation tests": (f_and_fluctuation_tests, "F tests"),
}


@cache
def outcomes(name):
    """For each procedure None if it is right, or the text of its refusal."""
    found = {}
    for title, (check, _) in CHECKS.items():
        try:
            found[title] = check(name)
        except ValueError as error:
            assert "It works in" in str(error), error  # noqa: PT017
            found[title] = str(error)
    return found


def row(name):
    return (
        f"| {name} | " + " | ".join("no" if no else "yes" for no in outcomes(name).values()) + " |"
    )


@pytest.mark.parametrize("name", SUPPORTED)
def test_a_fit_is_right_or_is_sent_where_it_works(name):
    found = outcomes(name)
    for refusal in filter(None, found.values()):
        advice = refusal.partition("It works in")[2]
        assert {title for title, (_, words) in CHECKS.items() if words in advice} == {
            title for title in found if found[title] is None
        }
    assert row(name) in PAGE.read_text(encoding="utf-8")


@pytest.mark.parametrize("name", REFUSED)
def test_other_fits_are_refused_by_every_call(name):
    calls = (
        sclib.score_process,
        sclib.coef_test,
        sclib.breakpoints,
        sclib.monitor,
        sclib.f_statistics,
    )
    for call in calls:
        with pytest.raises(ValueError, match="What works: a formula"):
            call(fitted(name))
    assert name.split()[-1] in PAGE.read_text(encoding="utf-8")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    head = f"| fit | {' | '.join(CHECKS)} |\n|{'---|' * (len(CHECKS) + 1)}\n"
    table = head + "".join(row(name) + "\n" for name in SUPPORTED)
    text = re.sub(r"\| fit \|.*\n(\|.*\n)*", table, PAGE.read_text(encoding="utf-8"))
    PAGE.write_text(text, encoding="utf-8")
