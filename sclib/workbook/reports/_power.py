"""The study of how large a break must be for a stability report to find it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sclib import simulation
from sclib._common import FloatArray, correlation, count, floor_share, fraction, is_number, number
from sclib.applied.assessment import (
    Assessment,
    Noise,
    breaks_in,
    checked_trim,
    fewest_rows,
    noise,
    refuse_size,
)
from sclib.applied.reading import find_column
from sclib.ftests import f_statistics
from sclib.plotting import BLUE, GREY, ORANGE, draw
from sclib.regression import independent_columns
from sclib.workbook.reports._base import Report
from sclib.workbook.reports._cautions import cautions
from sclib.workbook.reports._model import INTERCEPT, FileModel, check_size
from sclib.workbook.reports._notices import noting
from sclib.workbook.reports._section import Cautions, Lead, Section
from sclib.workbook.reports._tests import NAME

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The most samples × rows × coefficients, counting at least 1,000 a sample: some ten minutes.
MAX_WORK = 20_000_000
_TARGET = 0.8
#: The default shifts, in standard errors of a shift at a known date.
_STEPS = (2.0, 4.0, 5.5, 7.0, 9.5, 14.0)


class PowerReport(Report):
    """Simulates `sclib.assess`. It checks its arguments at once, and computes later.

    Parameters
    ----------
    model : FileModel, optional
        Gives the regressors, the units, and the defaults of `n` and `rho`.
    n : int, optional
        The number of rows; without a model 100. A model's rows are cut or repeated to fit.
    k : int, optional
        Without a model, the number of coefficients: an intercept, then normal regressors.
    rho : float, optional
        The autocorrelation of the AR(1) errors; without a model 0.
    at : float
        The share of the rows before the break.
    shifts : list of float, optional
        The sizes of the break, in standard deviations of the errors; by default a useful range.
    term : str, optional
        The regressor whose slope breaks, by so much per standard deviation of that regressor.
        By default the level breaks.
    reps, seed : int
    alpha : float
    trim : float or None
        As in `StabilityReport`.
    """

    _kind = "power"

    def __init__(
        self,
        model: FileModel | None = None,
        *,
        n: int | None = None,
        k: int | None = None,
        rho: float | None = None,
        at: float = 0.5,
        shifts: float | Sequence[float] | None = None,
        term: str | None = None,
        reps: int = 200,
        seed: int = 0,
        alpha: float = 0.05,
        trim: float | None = 0.05,
    ) -> None:
        self._reps, self._seed = count("reps", reps), count("seed", seed, least=0)
        if model is not None:
            model._check(alpha)
        self._model = model
        self._X = _regressors(model, n, k, self._seed)
        n, k = self._X.shape
        self._alpha = fraction("alpha", alpha, 0.5)
        refuse_size(n, k, self._alpha)
        self._trim = None if trim is None else checked_trim(trim, n, k)
        self._given_rho = None if rho is None else correlation("rho", rho)
        self._at = fraction("at", at)
        self._position = floor_share(n, at)
        self._term = INTERCEPT if term is None else find_column(self._X.columns, str(term))
        self._given_shifts = None if shifts is None else _positive(shifts)
        if not 0 < self._position < n:
            raise ValueError(f"at={at} leaves no row before the break; use {1 / n:.3g} or more.")
        if reps * (1 + len(self._given_shifts or _STEPS)) * max(n * k, 1000) > MAX_WORK:
            raise ValueError(
                f"The study is past the limit of {MAX_WORK:,} samples × rows × coefficients "
                "(counting at least 1,000 a sample); lower --reps, or give fewer --shifts."
            )
        self._caught: list[str] = []

    def finding(self) -> Section:
        """`verdict` and `remarks` together."""
        return Section([*self.verdict().blocks, *self.remarks().blocks])

    def verdict(self) -> Section:
        """The smallest break that is likely to be found."""
        return Section([Lead(self._verdict())])

    def remarks(self) -> Section:
        """The design that the verdict holds for, and the share of false breaks in it."""
        rates, (n, k) = self._rates, self._X.shape
        errors = f"errors with an autocorrelation of {number(self._rho, 2)}"
        design = [f"{n:,} rows", *["a trend"] * self._trend]
        design += [f"{k - 1} regressor{'s' * (k > 2)}"] * (k > 1)
        design += ["errors that are a random walk" if self._rho == 1 else errors]
        basis = (
            f"That is for {', '.join(design)}, and one break after row {self._position:,}. "
            f"Without a break, one was claimed in {rates['power'].iloc[0]:.1%} of "
            f"{self._reps:,} simulated samples; the aim is {draw.percent(self._alpha)} or less."
        )
        return Section([basis, Cautions(self._warnings)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the share of samples with a finding against the size of the break."""
        rates = 100 * self._rates
        ax, power, margin = draw.axes(ax), rates["power"], 1.96 * rates["se"]
        ax.plot(power, "o-", color=BLUE, label="stability report")
        band = (power - margin).clip(0), (power + margin).clip(upper=100)
        ax.fill_between(power.index, *band, color=BLUE, alpha=0.15, linewidth=0)
        ax.plot(rates["classical"], "s--", color=ORANGE, markersize=4, label="classical supF")
        for level in (self._alpha, _TARGET):
            ax.axhline(100 * level, color=GREY, linewidth=0.8, linestyle=":")
        ax.set(xlabel=f"size of the break ({self._deviations})", ylim=(0, 103))
        ax.set_ylabel("samples with a finding (%)")
        ax.legend(loc="lower right")
        return ax

    def table(self) -> Section:
        """The simulated rates, for each size of the break."""
        rates, percent = self._rates, "{:.1%}".format
        table = {"size": rates.index.map(number)}
        if self._model is not None:
            table["in the data's units"] = rates.index.map(lambda size: self._in_units(size, 3))
        table |= {
            "found": rates["power"].map(percent),
            "standard error": rates["se"].map(percent),
            "median miss (rows)": rates["miss"].map("{:g}".format, "ignore").astype(object),
            "classical supF": rates["classical"].map(percent),
        }
        return Section([pd.DataFrame(table).fillna("–")])

    def data(self) -> Section:
        """Where the design comes from."""
        if self._model is None:
            return Section(["No file was given. Any regressors are independent normal draws."])
        n, rows = len(self._X), len(self._model.y)
        kept = (
            "kept as they are"
            if n == rows
            else f"{'repeated' if n > rows else 'cut'} to {n:,} rows"
        )
        what = "steps from row to row" if self._noise.rho == 1 else "errors"
        origin = (
            f"Apart from any breaks, trend and seasons, the {what} of {self._model.y.name} have a "
            f"standard deviation of {self._amount(self._noise.sd, 3)}."
        )
        origin += f" The regressors are the file's, {kept}." * (self._X.shape[1] > 1)
        return Section([origin, *self._model._section().blocks])

    @cached_property
    def _observed(self) -> Assessment:
        assert self._model is not None
        with noting(self._caught):
            return self._model._assess(self._alpha, self._trim)

    @cached_property
    def _noise(self) -> Noise:
        if not (found := noise(self._observed)).sd:
            raise ValueError("Between its breaks the file has no noise to simulate; leave it out.")
        return found

    @property
    def _trend(self) -> bool:
        return self._model is not None and self._observed.form.trend

    @cached_property
    def _rho(self) -> float:
        if self._given_rho is not None or self._model is None:
            return float(self._given_rho or 0)
        return int(100 * self._noise.rho) / 100

    @property
    def _deviations(self) -> str:
        return "standard deviations of a step" if self._rho == 1 else "error standard deviations"

    def _in_units(self, size: float, digits: int) -> str:
        """A size as a change in the user's own coefficient."""
        spread = 1.0 if self._term == INTERCEPT else self._X[self._term].std(ddof=0)
        return self._amount(size * self._noise.sd / spread, digits)

    def _amount(self, change: float, digits: int) -> str:
        if self._observed.form.log:
            return f"{number(100 * np.expm1(min(change, 700)), digits)}%"
        return number(change, digits)

    @cached_property
    def _shifts(self) -> list[float]:
        n, m, rho = len(self._X), self._position, self._rho
        # What the jump itself shows, and what the two levels do.
        information = 1 + (1 - rho) ** 2 * m * (n - m) / n
        error = np.sqrt((1 if rho == 1 else 1 - rho**2) / information)
        return sorted({0.0, *(self._given_shifts or (float(f"{s * error:.2g}") for s in _STEPS))})

    @cached_property
    def _rates(self) -> pd.DataFrame:
        """Every size meets the same noise, which makes the curve smooth."""
        n = len(self._X)
        step = (np.arange(n) >= self._position).astype(float)
        if self._term != INTERCEPT:
            x = self._X[self._term].to_numpy()
            step *= (x - x.mean()) / x.std()
        design = simulation.ar_errors(n, 0.0 if self._rho == 1 else self._rho)
        U = np.array([design.draw([self._seed, i]).data["y"] for i in range(self._reps)])
        U = U.cumsum(axis=1) if self._rho == 1 else U
        rates = pd.DataFrame([self._trials(U + size * step) for size in self._shifts], self._shifts)
        rates.insert(1, "se", np.sqrt(rates["power"] * (1 - rates["power"]) / self._reps))
        rates.loc[0.0, "miss"] = np.nan
        return rates

    def _trials(self, Y: FloatArray) -> dict[str, float]:
        """How often a break is found and how far off it is, and how often plain supF rejects."""
        fixed = np.c_[np.ones(len(self._X)), np.arange(len(self._X))]
        X = self._X.to_numpy()
        X = X[:, independent_columns(np.c_[fixed, X])[2:] - 2]  # a formula may spell out a trend
        found = breaks_in(Y, X, self._trend, self._alpha, self._trim, self._seed)
        misses = [np.abs(np.subtract(some, self._position)).min() for some in found if some]
        with noting([]):  # they would name the columns of an array
            X = np.c_[fixed[:, : 1 + self._trend], X]
            classical = np.mean([f_statistics((y, X)).test().pvalue <= self._alpha for y in Y])
        miss = float(np.median(misses)) if misses else np.nan
        return {"power": len(misses) / len(Y), "miss": miss, "classical": float(classical)}

    @property
    def _detectable(self) -> float | None:
        """Where the power first reaches its target, between two simulated sizes."""
        power = self._rates["power"]
        if not (i := int((power >= _TARGET).argmax())):
            return None
        return float(np.interp(_TARGET, power.iloc[i - 1 : i + 1], power.index[i - 1 : i + 1]))

    @cached_property
    def _warnings(self) -> list[str]:
        found, first = [], self._rates.iloc[0]
        if first["power"] - 2 * first["se"] > self._alpha:
            found.append("In this design a stability report claims false breaks too often.")
        if self._model is not None:
            found += cautions(self._X)
            found += self._model._warnings
        return list(dict.fromkeys([*found, *self._caught]))

    def _verdict(self) -> str:
        size, is_level = self._detectable, self._term == INTERCEPT
        amount = self._shifts[-1] if size is None else size
        sized = f"{number(amount, 2)} {self._deviations}"
        sized += "" if is_level else f" per standard deviation of {self._term}"
        if self._model is not None:
            sized = f"{self._in_units(amount, 2)} ({sized})"
        what = "the level" if is_level else f"the coefficient of {self._term}"
        what += f" of {self._model.y.name}" if is_level and self._model else ""
        if size is None:
            often = f"{self._rates['power'].iloc[-1]:.0%} of the time"
            return f"A shift in {what} by {sized}, the largest tried, is found {often}."
        return f"To be found four times in five, {what} must shift by about {sized}."

    def _settings(self) -> dict[str, Any]:
        own = {"headline test": NAME, "n": len(self._X), "k": self._X.shape[1], "rho": self._rho}
        own |= {"at": self._at, "shifts": self._shifts[1:], "term": self._term, "reps": self._reps}
        own |= {"seed": self._seed, "alpha": self._alpha, "trim": self._trim}
        return own | (self._model._options if self._model else {})

    def _results(self) -> dict[str, Any]:
        rates = self._rates.drop(columns="miss").rename_axis("shift").reset_index()
        return {
            "nobs": len(self._X),
            "verdict": None,
            "headline": self._verdict(),
            "power": rates.to_dict("records"),
            "detectable": self._detectable,
            "warnings": self._warnings,
            "notes": list(self._model._notes) if self._model else [],
        }


def _regressors(model: FileModel | None, n: int | None, k: int | None, seed: int) -> pd.DataFrame:
    if model is not None and k is not None:
        raise ValueError("k is for a study without a file; with one, name the regressors.")
    k = count("k", 1 if k is None else k) if model is None else model._regressors.shape[1]
    n = count("n", (len(model.y) if model else 100) if n is None else n, least=fewest_rows(k))
    check_size(n, k)
    if model is None:
        normals = np.random.default_rng([seed, n, k]).standard_normal((n, k - 1))
        names = [INTERCEPT, *(f"x{j}" for j in range(1, k))]
        return pd.DataFrame(np.column_stack([np.ones(n), normals]), columns=names)
    X = model._regressors.iloc[np.arange(n) % len(model.X)]
    if len(independent_columns(X.to_numpy())) < k:
        raise ValueError(f"The regressors are collinear in the file's first n = {n} rows; raise n.")
    return X


def _positive(shifts: Any) -> list[float]:
    sizes = list(shifts) if np.ndim(shifts) else [shifts]
    if not sizes or not all(is_number(size) and 0 < size <= 1e6 for size in sizes):
        raise ValueError(f"shifts={shifts!r} must be positive numbers, of at most a million.")
    return [float(size) for size in sizes]
