"""The variables of the papers' regressions, built from the shipped data."""

from os import PathLike

import numpy as np
import pandas as pd

from sclib.datasets._catalogue import load
from sclib.regression._input import linear_sample
from sclib.regression._least_squares import least_squares


def seatbelt_lags() -> pd.DataFrame:
    """``y``, the log₁₀ of drivers killed or seriously injured, with ``lag1`` and ``lag12``."""
    y = np.log10(load("seatbelt")["drivers"])
    return pd.DataFrame({"y": y, "lag1": y.shift(1), "lag12": y.shift(12)}).dropna()


def consumption_ecm() -> pd.DataFrame:
    """The error correction model of US consumption, 1986-01 to 2001-02.

    ``d_expenditure`` and ``d_income`` are monthly changes. ``coint_resid`` is last month's
    residual from the regression of expenditure on income.
    """
    levels = load("us_income").loc["1985-12":]
    resid = pd.Series(
        least_squares(linear_sample("expenditure ~ income", levels)).resid, levels.index
    )
    return levels.diff().add_prefix("d_").assign(coint_resid=resid.shift(1)).dropna()


def money_demand() -> pd.DataFrame:
    """The German M1 data, with quarterly dummies ``q1`` to ``q3`` and the correction term ``ecm``.

    ``ecm`` is the part of the money demand equation that is in levels (``m1``, ``y1`` and
    ``R1``), with the coefficients estimated up to the monetary union, 1990Q2.
    """
    money = load("german_m1")
    money = money.assign(**{f"q{q}": (money.index.quarter == q).astype(float) for q in (1, 2, 3)})
    formula = "dm ~ m1 + y1 + R1 + dy2 + dR + dR1 + dp + q1 + q2 + q3"
    params = least_squares(linear_sample(formula, money.loc[:"1990Q2"])).params
    return money.assign(ecm=money[["m1", "y1", "R1"]] @ params[1:4])


def yuan_returns(path: str | PathLike[str] | None = None) -> pd.DataFrame:
    """100 × daily log changes of CNY, USD, JPY, EUR and GBP per Swiss franc, from 2005-07-26.

    Parameters
    ----------
    path : path, optional
        A CSV file of ISO dates and those five columns, in units per franc. By default the
        European Central Bank's reference rates stand in for the Federal Reserve's.
    """
    currencies = ["CNY", "USD", "JPY", "EUR", "GBP"]
    if path is None:
        per_euro = load("fx_ecb").assign(EUR=1.0)
        rates = per_euro.div(per_euro["CHF"], axis=0)
    else:
        rates = pd.read_csv(path, index_col=0)
        if absent := [name for name in currencies if name not in rates]:
            raise ValueError(f"The file of exchange rates lacks the column {absent[0]!r}.")
        rates.index = pd.to_datetime(rates.index, format="ISO8601").to_period("D")
    logs = np.log(rates[currencies].dropna().sort_index())
    return (100 * logs.diff()).loc["2005-07-26":]
