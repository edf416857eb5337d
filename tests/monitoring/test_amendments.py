"""Late values, revisions and restarts, against a monitor that got the final data at once."""

import pickle
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from statsmodels.tsa.api import ARDL, AutoReg

import sclib
from sclib import monitor
from sclib.monitoring import _feed
from tests.support import monthly

N, HISTORY = 72, 42
MONTHS = pd.period_range("2000-01", periods=N, freq="M")
LABELS = {
    "months": MONTHS,
    "zoned days": pd.date_range("2020-03-01", periods=N, tz="Europe/Paris"),
    "text": MONTHS.strftime("%d/%m/%Y"),
    "numbers": pd.RangeIndex(N),
    "repeated": MONTHS[: N // 3].repeat(3),
    "names": pd.Index([f"batch {chr(122 - i % 26)}{'abc'[i // 26]}" for i in range(N)]),
}
LAGS = "y ~ lag(y) + diff(x) + center(z)"


def pair(d):
    return d["y"], d[["x", "z"]].assign(const=1.0)


def whole(d):
    return d


#: How a monitor starts, and what it is sent of a table.
STARTS = {
    "formula": (lambda d: monitor(LAGS, d, "re"), whole),
    "range": (lambda d: monitor("y ~ x", d, h=0.5, functional="range"), whole),
    "category": (lambda d: monitor("y ~ x + group", d, "score", cov=sclib.HC()), whole),
    "series": (lambda d: monitor(d["y"], kind="ols-mosum", h=0.5), lambda d: d["y"]),
    "pair": (lambda d: monitor(pair(d), kind="score", variance=True), pair),
    "process": (lambda d: monitor(sclib.fluctuation_process(d["y"], dynamic=True)), whole),
    "sieve": (lambda d: monitor("y ~ x", d, "re", horizon=2, method="sieve", reps=19), whole),
    "ols": (lambda d: monitor(smf.ols("y ~ center(x) + group", d).fit()), whole),
    "poisson": (lambda d: monitor(smf.poisson("count ~ x", d).fit(disp=0), kind="score"), whole),
    "arrays": (lambda d: monitor(sm.OLS(*pair(d), missing="drop").fit()), pair),
    "autoreg": (
        lambda d: monitor(AutoReg(d["y"], 1, "ct", True, hold_back=3, period=4).fit(), kind="re"),
        whole,
    ),
    "ardl": (lambda d: monitor(ARDL(d["y"], 1, d[["x"]], 1).fit(), kind="re"), whole),
}
CASES = [(start, "months") for start in STARTS] + [
    (start, labels) for start in ("formula", "series") for labels in list(LABELS)[1:]
]
every_case = pytest.mark.parametrize(("start", "labels"), CASES)
unwarned = pytest.mark.filterwarnings("ignore::UserWarning")


def final_data(seed, labels="months"):
    rng, data = np.random.default_rng(seed), monthly(seed, N, shift=0)
    data["y"] += 4.0 * (np.arange(N) >= 50)
    data["count"] = rng.poisson(np.where(np.arange(N) >= 50, 12, 5)).astype(float)
    data["group"] = pd.Categorical(list("abc") * (N // 3), list("cab"))
    # A group in every date would make a panel of repeated dates.
    return data.set_axis(LABELS[labels]).drop(columns=["group"] * (labels == "repeated"))


def assert_same(a, b):
    assert a.path.index.equals(b.path.index)
    assert list(a.path) == list(b.path)
    assert_allclose(a.path, b.path, atol=1e-6)
    assert_allclose(a.boundary, b.boundary)
    assert_allclose(a.history_params, b.history_params, atol=1e-7)
    assert a.alarm == b.alarm
    assert repr(a) == repr(b)


@unwarned
@every_case
@pytest.mark.parametrize("revise", [False, True])
def test_late_and_revised_data_give_the_monitor_of_the_final_data(start, labels, revise):
    seed = 2 * CASES.index((start, labels)) + revise
    (begin, sent), rng, final = STARTS[start], np.random.default_rng(seed), final_data(seed, labels)
    early, has_gaps = final.copy(), start not in ("autoreg", "ardl")  # these two allow none
    faulty = [*rng.choice(range(3, HISTORY - 3), 2), *rng.choice(range(HISTORY, N), 4)]
    arrived = np.ones(N, dtype=bool)
    for row in faulty:
        columns = [[0, 3], [1], [0, 1, 2, 3]][rng.integers(3)]
        faults = ["missing", "absent"][: 1 + (labels != "names")] * bool(has_gaps or row >= HISTORY)
        fault = rng.choice(faults + ["wrong"] * revise or ["none"])
        arrived[row] &= fault != "absent"
        early.iloc[row, columns] += {"missing": np.nan, "wrong": 3.0}.get(fault, 0.0)

    watch = begin(early[:HISTORY][arrived[:HISTORY]])
    for stop in range(HISTORY + 6, N + 1, 6):
        watch.update(sent(early[stop - 6 : stop][arrived[stop - 6 : stop]]))
        if rng.random() < 0.3:
            watch = pickle.loads(pickle.dumps(watch))
        while due := [row for row in faulty if row < stop and (stop == N or rng.random() < 0.3)]:
            faulty.remove(row := rng.choice(due))
            watch.update(sent(final.loc[[final.index[row]]]), revise=revise)
    expected = begin(final[:HISTORY]).update(sent(final[HISTORY:]))
    assert_same(watch, expected)
    assert_same(pickle.loads(pickle.dumps(watch)).update(sent(final)), expected)


@unwarned
@every_case
def test_a_restart_is_a_monitor_of_the_rows_from_there_on(start, labels):
    (begin, sent), data = STARTS[start], final_data(1, labels)
    old = begin(data[:HISTORY]).update(sent(data[HISTORY:60]))
    shown, new = repr(old), pickle.loads(pickle.dumps(old.restart(data.index[3])))
    new = new.restart(data.index[9])
    assert_same(new.update(sent(data)), begin(data[9:60]).update(sent(data[60:])))
    assert repr(old) == shown


@unwarned
@pytest.mark.parametrize("begin", [monitor, lambda *model: monitor(smf.ols(*model).fit())])
def test_a_restart_forgets_a_category_that_no_longer_occurs(begin):
    data, begin = final_data(0), partial(begin, "y ~ group + x")
    data["group"] = ["a"] * 9 + list("bcd") * 21
    new = begin(data[:HISTORY]).update(data[:60]).restart(data.index[9])
    assert_same(new.update(data), begin(data[9:60]).update(data[60:]))


@unwarned
def test_a_missing_value_leaves_flags_and_codes_what_they_were():
    data = final_data(0).assign(flag=lambda d: d["x"] > 0, code=np.arange(N) % 3)
    begin, gap = partial(monitor, "y ~ flag + C(code)"), data[50:51].assign(flag=None, code=np.nan)
    watch = begin(data[:HISTORY]).update(data[:50]).update(gap).update(data[51:60])
    watch = pickle.loads(pickle.dumps(watch)).update(data[:60])
    assert_same(watch, begin(data[:HISTORY]).update(data[:60]))
    assert_same(watch.restart(data.index[9]).update(data), begin(data[9:60]).update(data[60:]))


def test_it_says_how_the_alarm_moved(nile):
    watch = monitor("flow ~ 1", nile[:26], "ols-cusum").update(nile[:60])
    first = watch.alarm.date
    watch.update(nile[58:60] + 1, revise=True)  # after the alarm, and so without a word
    with pytest.warns(UserWarning, match=f"alarm moved.*it was at {first}, and now it is at 1897"):
        watch.update(nile[26:27] * 9, revise=True)
    with pytest.warns(UserWarning, match="it was at 1897, and now there is none"):
        watch.update(nile[26:60] * 0 + 1100, revise=True)
    with pytest.warns(UserWarning, match=f"there was none, and now it is at {first}"):
        watch.update(nile[:60], revise=True)


def test_an_alarm_in_the_new_rows_is_no_move(nile):
    watch = monitor("flow ~ 1", nile[:26]).update(nile[26:28] + 1)
    assert watch.update(nile, revise=True).alarm is not None


def test_a_late_value_in_the_history_is_announced(nile):
    watch = monitor("flow ~ 1", nile[:26].drop(nile.index[5]))
    with pytest.warns(UserWarning, match="history has gained values, at 1876"):
        assert watch.update(nile[:28]).history_params.item() == pytest.approx(
            nile["flow"][:26].mean()
        )


def test_a_value_is_withdrawn_only_by_a_revision(nile):
    watch, blank = monitor("flow ~ 1", nile[:26]).update(nile[:30]), nile[27:28] * np.nan
    with pytest.raises(ValueError, match=r"1898 was sent before.*revise=True"):
        watch.update(blank)
    with pytest.warns(UserWarning, match="dropped: 1898"):
        assert len(watch.update(blank, revise=True).path) == 3


def test_a_late_row_may_pass_the_horizon(nile):
    watch = monitor("flow ~ 1", nile[:14], horizon=2).update(nile[14:29].drop(nile.index[20]))
    with pytest.warns(UserWarning, match="passed its horizon"):
        watch.update(nile[20:21])


def test_unlabelled_values_are_filled_in_by_their_numbers(nile):
    flow = nile["flow"].to_numpy()
    with pytest.warns(UserWarning, match="dropped: 27"):
        watch = monitor(flow[:26]).update(None).update(flow[27])
    watch.update(pd.Series({27: flow[26]})).update(flow[28:])
    assert_same(watch, monitor(flow[:26]).update(flow[26:]))


@unwarned
def test_part_of_a_repeated_date_cannot_be_revised():
    data = final_data(0, "repeated")
    watch = monitor("y ~ x", data[:HISTORY]).update(data)
    with pytest.raises(ValueError, match="has 3 observations: send them all"):
        watch.update(data[50:51].assign(y=0.0), revise=True)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda d: d.assign(y=d["y"].where(d.index != "2000-05", np.inf)),
        lambda d: d.assign(y=1.0),  # no model fits this history
        lambda d: d.assign(y=d["y"] + 1, x=d["x"].where(d.index != "2005-12", np.inf)),
        lambda d: d.assign(y=d["y"].where(d.index != "2003-08", 99.0)),  # the alarm moves
    ],
)
@pytest.mark.parametrize("start", ["range", "ols"])
def test_after_an_error_the_monitor_is_as_it_was(start, spoil):
    data, begin = final_data(0), STARTS[start][0]
    watch = begin(data[:HISTORY]).update(data[:60])
    stored = pickle.dumps(watch)
    with warnings.catch_warnings(action="error"), pytest.raises((ValueError, UserWarning)):
        watch.update(spoil(data), revise=True)
    assert_same(watch, pickle.loads(stored))
    assert_same(watch.update(data), begin(data[:HISTORY]).update(data))


@pytest.mark.parametrize(
    ("start", "message"), [(1990, "labels none of"), (1910, "1 rows from 1910 on make no history")]
)
def test_a_restart_needs_a_history(nile, start, message):
    with pytest.raises(ValueError, match=message):
        monitor("flow ~ 1", nile[:26]).update(nile[:40]).restart(start)


def test_an_ordinary_update_does_not_go_back(monkeypatch):
    data, built, original = monthly(n=120, shift=0), [], _feed.FormulaSource.build
    watch = monitor("y ~ x", data[:40]).update(data[40:50].assign(x=0.5 * data["x"]))
    watch.update(data[:50], revise=True)
    monkeypatch.setattr(_feed.Ledger, "joined", None)
    monkeypatch.setattr(
        _feed.FormulaSource, "build", lambda *a: built.append(len(a[1])) or original(*a)
    )
    for i in range(50, 120):
        watch.update(data[i - 1 : i + 1], revise=bool(i % 2))
    assert built == [1] * 70
