"""Files that earlier releases wrote. Each .json holds what the writing release said of them."""

import json
import pickle
from pathlib import Path

import pandas as pd
import pytest

import sclib
from tests.support import python

STORED = Path(__file__).with_name("stored")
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


@pytest.mark.parametrize("name", ["format-1-several", "format-2"])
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


def test_stored_estimators_keep_their_settings():
    expected = said("format-2")["estimators"]
    for estimator, (shown, variance) in zip(opened("format-2-estimators"), expected, strict=True):
        assert repr(estimator) == shown
        assert estimator("drivers ~ petrol_price", BELT[:60]).iloc[1, 1] == pytest.approx(variance)
