import re

import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import sclib
from sclib import breakpoints, partition
from tests.support import monthly

DATA = monthly(n=90)


def test_the_regimes_are_separate_regressions():
    fit = partition("y ~ x", DATA, at=["2005-01", "2001-06"])
    assert isinstance(fit, sclib.Partition)
    assert fit.positions == (18, 61)
    for i, rows in enumerate((slice(18), slice(18, 61), slice(61, None)), 1):
        right = smf.ols("y ~ x", DATA[rows]).fit()
        assert_allclose(fit.summary().loc[i, ["estimate", "se"]], np.c_[right.params, right.bse])


def test_fixed_coefficients_thresholds_and_likelihoods():
    high = DATA.assign(high=1.0 * (DATA["z"] > 0.25), count=(DATA["y"] ** 2).round())
    fit = partition("y ~ x", DATA, threshold=0.25, fixed="x", order_by="z")
    right = smf.ols("y ~ x + high", high).fit()
    assert_allclose(fit.changes()[["estimate", "se"]], [[right.params["high"], right.bse["high"]]])
    counts = partition(smf.poisson("count ~ 1", high).fit(disp=0), at="2003-09").params
    assert_allclose(
        np.exp(counts).iloc[:, 0], [high["count"][:45].mean(), high["count"][45:].mean()]
    )


def test_a_given_threshold_holds_between_the_observed_values():
    fit = partition("y ~ 1", DATA.assign(w=10 * np.arange(90)), threshold=448, order_by="w")
    assert fit.thresholds == (440,)
    assert "w 448" in repr(fit)
    assert list(fit.regime_table().cells) == ["w ≤ 448", "w > 448"]
    assert_allclose(fit.predict(DATA[:2].assign(w=[448, 449]))["forecast"], fit.params.iloc[:, 0])


@pytest.mark.parametrize("given", [{"at": "2000-03"}, {"threshold": 0, "order_by": "z"}])
def test_nothing_is_said_of_a_search(given):
    fit = partition("y ~ x", DATA, **given)
    assert "given" in repr(fit)
    assert not re.search("search|min_size|max_breaks|chosen|caution|interval", repr(fit))
    assert ("date" in repr(fit)) == ("at" in given)
    assert fit.plot().get_title() == repr(fit).splitlines()[0]
    for call in (fit.confint, lambda: fit.plot(confint=True)):
        with pytest.raises(ValueError, match="were given, so they have no interval"):
            call()


@pytest.mark.parametrize(
    ("at", "message"),
    [(None, "needs at="), ("2000-02", "2000-01 to 2000-02 are 2"), ("2007-06", "no row for")],
)
def test_a_regime_needs_observations(at, message):
    with pytest.raises(ValueError, match=message):
        partition("y ~ x", DATA, at)


def test_the_table_of_partitions_ends_with_their_dates_or_thresholds():
    dated, ordered = (breakpoints("y ~ x", DATA, order_by=by) for by in (None, "z"))
    assert list(dated.table) == ["rss", "bic", "lwz", "aic", "positions", "dates"]
    for m in dated.table.index:
        assert dated.table.loc[m, "dates"] == dated.select(m).dates
        assert ordered.table.loc[m, "thresholds"] == ordered.select(m).thresholds
    assert "date" not in repr(ordered) + ordered._repr_html_()
