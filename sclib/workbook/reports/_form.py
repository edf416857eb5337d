"""A model in the form that an assessment chose, for the methods that cannot choose one."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from sclib._common import FloatArray, joined
from sclib.applied.assessment import Form, seasonal_terms
from sclib.axis import Calendar
from sclib.regression import independent_columns
from sclib.workbook.reports._model import INTERCEPT, FileModel, unused


@dataclass(frozen=True, eq=False)
class Formed:
    """With a unit root, y and X are the changes per period, and lack the first row."""

    form: Form
    y: pd.Series
    X: pd.DataFrame
    seasons: FloatArray
    trend: str | None  # its column in X
    steps: FloatArray  # the periods between rows

    @classmethod
    def of(cls, model: FileModel, form: Form, rows: int) -> Self:
        """`form` comes from the first `rows`, and later ones change nothing about those."""
        y, X, index = model.y, model._regressors.copy(), model.y.index
        slots = np.cumsum(np.append(0, Calendar.of(index[:rows]).steps(index)))
        seasons, steps = seasonal_terms(index, form.seasons).to_numpy(), np.diff(slots).clip(1)
        trend = unused("trend", X.columns) if form.trend and not form.diff else None
        if form.log:  # a new value of 0 is a fall, not a reason to stop monitoring
            y = np.log(y.where(y > 0, y.where(y > 0).cummin().ffill().to_numpy() / 2))
        if trend:
            X[trend] = slots
        if form.diff:
            y, X = y.diff().iloc[1:] / steps, X.diff().iloc[1:].div(steps, axis=0)
            X = X.drop(columns=INTERCEPT, errors="ignore")
            X.insert(0, INTERCEPT, 1.0)
            seasons = np.diff(seasons, axis=0) / steps[:, None]
        # A formula may have a trend of its own.
        X = X.iloc[:, independent_columns(X.to_numpy()[: rows - form.diff])]
        return cls(form, y, X, seasons, trend if trend in X else None, steps)

    @property
    def adjusted(self) -> pd.Series:
        """The response without its seasons."""
        if not self.seasons.size:
            return self.y
        Q = np.linalg.qr(self.X.to_numpy())[0]
        left = self.seasons - Q @ (Q.T @ self.seasons)
        return self.y - self.seasons @ np.linalg.lstsq(left, self.y.to_numpy())[0]

    @property
    def description(self) -> str:
        form, name = self.form, str(self.y.name)
        name = f"the logarithm of {name}" if form.log else name
        name = f"the changes in {name}" if form.diff else name
        extras = ["a trend"] * bool(self.trend) + ["a seasonal pattern"] * bool(form.seasons)
        return f"{name}, allowing for {joined(extras)}" if extras else name
