"""Values from R's strucchange 1.5-3 and sandwich 3.0-2, from papers and from closed forms."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import sclib
from sclib import datasets

CASES = [
    json.loads(line) for line in Path(__file__).with_name("values.jsonl").read_text().splitlines()
]
NAMES = {"sm": sm, "smf": smf, "np": np} | {name: getattr(sclib, name) for name in sclib.__all__}


@cache
def frame(name):
    if name == "vans":
        return datasets.load("seatbelt").rename(
            columns={"van_killed": "killed", "petrol_price": "petrol"}
        )
    if name == "spending":
        macro = sm.datasets.macrodata.load_pandas().data
        return np.log(macro[["realcons", "realdpi"]]).round(6).set_axis(["c", "y"], axis=1)
    prepared = {"ecm": datasets.consumption_ecm, "seatbelt": datasets.seatbelt_lags}
    return prepared[name]() if name in prepared else datasets.load(name)


@pytest.mark.filterwarnings("ignore:The interval for the break", "ignore:.*not positive definite")
@pytest.mark.filterwarnings("ignore:.*as short as allowed")
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.get('frame')}: {case['call']}")
def test_reference_value(case):
    data = {"f": case["formula"], "d": frame(case["frame"])} if "frame" in case else {}
    got = np.atleast_1d(np.asarray(eval(case["call"], NAMES | data), dtype=float))
    np.testing.assert_allclose(
        got, np.array(case["expect"], dtype=float), case["rtol"], case["atol"], strict=True
    )
