"""Clusters, panels, levels and restrictions, against sandwich 3.0-2, strucchange 1.5-3 and others.

frames/states.csv comes from Munnell's (1990) panel of 48 US states, Produc in R's plm: log output,
log employment, the unemployment rate, and that rate rounded. frames/journals.csv comes from
Bergstrom's (2001) 180 economics journals, Journals in R's AER: log subscriptions, log price per
citation, log pages, and a grade in five levels. The data remain their makers'; the packages that
carried them are under the GPL.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import sclib

HERE = Path(__file__).parent
CASES = [json.loads(line) for line in (HERE / "groups.jsonl").read_text().splitlines()]
NAMES = {"sm": sm, "smf": smf, "np": np} | {name: getattr(sclib, name) for name in sclib.__all__}


@cache
def frame(name):
    if name == "seatbelt":
        return sclib.datasets.seatbelt_lags()
    if name == "unbalanced":
        states = frame("states")
        return states[(np.arange(len(states)) % 7 != 0) | (states["year"] % 3 == 0)]
    table = pd.read_csv(HERE / "frames" / f"{name}.csv")
    return (
        table.set_axis(pd.PeriodIndex(table.pop("period").astype(str), freq="Y"))
        if "period" in table
        else table
    )


@pytest.mark.filterwarnings(
    "ignore:.*has only", "ignore:These dates repeat", "ignore:The time index"
)
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['frame']}: {case['call']}")
def test_reference_value(case):
    got = eval(case["call"], NAMES | {"f": case["formula"], "d": frame(case["frame"])})
    np.testing.assert_allclose(np.ravel(got), case["expect"], case["rtol"], strict=True)
