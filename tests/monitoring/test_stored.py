"""Files that earlier releases wrote. Each .json holds what the writing release said of them."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import sclib
from tests.support import python

STORED = Path(__file__).with_name("stored")
MONITORS = ["format-1-several", "format-2", "format-3"]
BELT = sclib.datasets.load("seatbelt")
WORKING_DAYS = pd.bdate_range("2020-01-01", periods=len(BELT) + 3).delete([20, 21, 70])
RELABELLED = {
    "dates as text": BELT.set_axis(BELT.index.strftime("%d/%m/%Y")),
    "working days": BELT.set_axis(pd.DatetimeIndex(WORKING_DAYS.to_numpy())),
}


def said(name):
    return json.loads((STORED / f"{name}.json").read_text(encoding="utf-8"))


def opened(name):
    return pickle.loads((STORED / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", MONITORS)
def test_stored_monitors_go_on_as_they_would_have(name):
    monitors, expected = opened(name), said(name)
    assert set(monitors) == set(expected) - {"estimators"}
    for key, watch in monitors.items():
        assert len(watch.path) == 20
        watch = pickle.loads(pickle.dumps(watch)).update(RELABELLED.get(key, BELT))
        assert (watch.alarm and watch.alarm.position) == expected[key]["alarm"], key
        assert watch.critical_value == pytest.approx(expected[key]["critical"]), key
        assert len(watch.path) == expected[key]["points"], key
        assert watch.path.iloc[-1].tolist() == pytest.approx(expected[key]["last"]), key


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", MONITORS)
def test_stored_monitors_take_revisions_and_restart(name):
    for key, watch in opened(name).items():
        data, path = RELABELLED.get(key, BELT)[:80], watch.path
        revised = data.copy()
        revised.iloc[[30, 70]] = data.iloc[[31, 71]].to_numpy()  # in the history, and after it
        assert not np.allclose(watch.update(revised, revise=True).path, path), key
        assert np.allclose(watch.update(data, revise=True).path, path), key
        assert len(watch.restart(data.index[20]).update(RELABELLED.get(key, BELT)).path) == 112


def test_stored_estimators_keep_their_settings():
    expected = said("format-2")["estimators"]
    for estimator, (shown, variance) in zip(opened("format-2-estimators"), expected, strict=True):
        assert repr(estimator) == shown
        assert estimator("drivers ~ petrol_price", BELT[:60]).iloc[1, 1] == pytest.approx(variance)


@pytest.mark.parametrize("load", ["pickle.load", "pickle._load", "pd.read_pickle", "joblib.load"])
def test_several_fits_in_format_1_open_at_the_top_of_a_script(load):
    path = str(STORED / "format-1-several.pickle")
    code = (
        f"import pickle, joblib, pandas as pd; monitors = {load}(open({path!r}, 'rb'))\n"
        "print([len(watch.path) for watch in monitors.values()])"
    )
    assert python(code) == "[20, 20, 20, 20]"


def test_a_users_own_fit_still_finds_the_names_of_its_formula():
    def half(x):
        return x / 2

    stored = pickle.dumps(smf.ols("drivers ~ half(petrol_price)", BELT).fit())
    opened("format-1-several")
    assert len(pickle.loads(stored).predict(BELT[:3])) == 3
