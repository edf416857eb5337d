"""Data-generating processes: yᵢ = xᵢᵀβᵢ + σᵢ·eᵢ on fixed regressors."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sclib._common import FloatArray, Result, correlation, count, floor_share, fraction, is_number
from sclib.axis import numbered


class Draw(NamedTuple):
    """One simulated sample. `breaks` holds the true positions."""

    formula: str
    data: pd.DataFrame
    breaks: tuple[int, ...]


@dataclass(frozen=True, repr=False, eq=False)
class Design(Result):
    """A way to draw samples. Get one from `null`, `single_break` and their like.

    Attributes
    ----------
    breaks : tuple of int
        The true positions of the breaks in the coefficients.
    settings : mapping
        The design's name and parameters.
    """

    breaks: tuple[int, ...]
    settings: Mapping[str, Any]
    _X: FloatArray
    _mean: FloatArray
    _sigma: FloatArray
    _rho: float = 0.0
    _step: float = 0.0

    def draw(self, seed: Any = 0) -> Draw:
        """One sample, numbered from 1. A seed gives the same noise whatever the parameters."""
        y = self._responses(*self._noise(np.random.default_rng(seed), 1))[:, 0]
        columns = {f"x{j}": column for j, column in enumerate(self._X.T) if j}
        data = pd.DataFrame({"y": y, **columns}, numbered(len(y)))
        return Draw(f"y ~ {' + '.join(columns) or '1'}", data, self.breaks)

    def with_errors(
        self, rho: float | None = None, ratio: float | None = None, q: float = 0.5
    ) -> "Design":
        """The same coefficients with other errors.

        Parameters
        ----------
        rho : float, optional
            Makes them a stationary AR(1), of the same variance as before.
        ratio, q : float, optional
            Multiplies their standard deviation by `ratio` after the share `q` of the rows.
        """
        design, n = self, len(self._X)
        if rho is not None:
            settings = {**design.settings, "rho": rho}
            design = replace(design, _rho=correlation("rho", rho), settings=settings)
        if ratio is not None:
            if _finite("ratio", ratio) <= 0:
                raise ValueError(f"ratio={ratio!r} must be positive.")
            sigma = np.where(np.arange(n) < _position(n, q, "q"), 1.0, ratio)
            design = replace(
                design, _sigma=sigma, settings={**design.settings, "ratio": ratio, "variance_q": q}
            )
        return design

    def _stable(self) -> "Design":
        """The same errors and regressors under the null hypothesis."""
        return replace(self, breaks=(), _mean=np.zeros(len(self._X)), _step=0.0)

    def _noise(self, rng: np.random.Generator, reps: int) -> tuple[FloatArray, Any]:
        """Standard normals for the errors and for the steps of a random walk."""
        shape = (reps, len(self._X))
        return rng.standard_normal(shape).T, rng.standard_normal(shape).T if self._step else 0.0

    def _responses(self, errors: FloatArray, steps: Any) -> FloatArray:
        """A column of y for each column of noise."""
        if self._rho:
            from scipy.signal import lfilter

            shocks = np.vstack([errors[:1], np.sqrt(1 - self._rho**2) * errors[1:]])
            errors = lfilter([1], [1, -self._rho], shocks, axis=0)
        walk = self._step * np.cumsum(steps, axis=0) if self._step else 0.0
        return np.asarray(self._mean[:, None] + walk + self._sigma[:, None] * errors)

    def _title(self) -> str:
        return "Simulation design"

    def _facts(self) -> Mapping[str, Any]:
        return {**self.settings, "breaks": self.breaks}


def null(n: int = 100, k: int = 1, *, X: Any = None) -> Design:
    """No break, and standard normal errors.

    Parameters
    ----------
    n : int
    k : int
        The number of regressors: a constant, then (−1)ⁱ, then fixed standard normals.
    X : array or DataFrame, optional
        Your own regressors, without the constant. They take the place of `n` and `k`.
    """
    regressors = _regressors(n, k, X)
    n, k = regressors.shape
    return Design((), {"design": "null", "n": n, "k": k}, regressors, np.zeros(n), np.ones(n))


def single_break(
    n: int = 100, q: float = 0.5, g: float = 4.8, psi: float = 0.0, k: int = 2, *, X: Any = None
) -> Design:
    """One break of size g/√n (Ploberger and Krämer 1992).

    After the share `q` of the rows, the first two coefficients move by (g/√n)·(cos ψ, sin ψ).
    The angle `psi` is in degrees: 0 shifts the mean of y, and 90 only the slope. The other
    arguments are as in `null`.
    """
    base = null(n, k, X=X)
    (n, k), angle = base._X.shape, np.radians(_finite("psi", psi))
    if k == 1 and psi % 180:
        raise ValueError(f"psi={psi} needs a slope to turn towards; use k=2 or more.")
    change = np.r_[np.cos(angle), np.sin(angle), np.zeros(k)][:k] * _finite("g", g) / np.sqrt(n)
    return _shifted(base, {_position(n, q, "q"): change}, design="single break", q=q, g=g, psi=psi)


def multiple_breaks(
    n: int = 100,
    at: Sequence[float] = (1 / 3, 2 / 3),
    sizes: Sequence[Any] = (1.0, -1.0),
    k: int = 1,
    *,
    X: Any = None,
) -> Design:
    """Several breaks, after the shares `at` of the rows.

    Each of `sizes` is a shift of the intercept, in error standard deviations, or a change for
    each of the k coefficients. The other arguments are as in `null`.
    """
    base = null(n, k, X=X)
    n, k = base._X.shape
    if is_number(at) or is_number(sizes):
        raise ValueError("at and sizes must be sequences, as in at=(0.5,), sizes=(1.0,).")
    positions = [_position(n, share, "at") for share in at]
    if len(sizes) != len(at) or positions != sorted(set(positions)):
        raise ValueError("at must rise, by a row at least, and sizes must have an entry for each.")
    changes = [
        np.r_[size, np.zeros(k - 1)] if np.ndim(size) == 0 else np.asarray(size, dtype=float)
        for size in sizes
    ]
    if any(change.shape != (k,) or not np.isfinite(change).all() for change in changes):
        raise ValueError(f"Each of sizes must be one finite number, or k = {k} of them.")
    settings = {"design": "multiple breaks", "at": tuple(at), "sizes": tuple(sizes)}
    return _shifted(base, dict(zip(positions, changes, strict=True)), **settings)


def random_walk(n: int = 100, g: float = 10.0, k: int = 1, *, X: Any = None) -> Design:
    """An intercept that drifts by normal steps of size g/n (Nyblom 1989), with no break date."""
    base = null(n, k, X=X)
    settings = {**base.settings, "design": "random walk", "g": g}
    return replace(base, settings=settings, _step=_finite("g", g) / len(base._X))


def ar_errors(n: int = 100, rho: float = 0.5, k: int = 1, *, X: Any = None) -> Design:
    """No break, and AR(1) errors of variance 1."""
    return _shifted(null(n, k, X=X), {}, design="AR errors").with_errors(rho=rho)


def heteroskedastic(
    n: int = 100, ratio: float = 3.0, q: float = 0.5, k: int = 1, *, X: Any = None
) -> Design:
    """Stable coefficients, and errors that are `ratio` times as wide after the share `q`."""
    return _shifted(null(n, k, X=X), {}, design="heteroskedastic").with_errors(ratio=ratio, q=q)


def grid(design: Callable[..., Design], **parameters: Any) -> list[Design]:
    """A design for each combination of the parameters that are lists, ranges or 1-D arrays.

    ``grid(single_break, n=500, q=[0.1, 0.5], g=[4.8, 9.6])`` gives four.
    """
    axes = [
        values if name != "X" and isinstance(values, list | range | np.ndarray) else [values]
        for name, values in parameters.items()
    ]
    return [design(**dict(zip(parameters, point, strict=True))) for point in product(*axes)]


def _regressors(n: int, k: int, own: Any) -> FloatArray:
    if own is not None:
        return _with_constant(own)
    n = count("n", n, least=count("k", k) + 1)
    normals = np.random.default_rng(1992).standard_normal((max(k - 2, 0), n))
    return np.column_stack([np.ones(n), (-1.0) ** np.arange(1, n + 1), *normals])[:, :k]


def _with_constant(own: Any) -> FloatArray:
    try:
        values = np.asarray(own, dtype=float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if values.ndim not in (1, 2) or not np.isfinite(values).all():
        raise ValueError("X must be a table of finite numbers, with a row per observation.")
    X = np.column_stack([np.ones(len(values)), values])
    if len(X) <= X.shape[1]:
        raise ValueError(f"X has {len(X)} rows, too few for k = {X.shape[1]} coefficients.")
    if (np.ptp(X[:, 1:], axis=0) == 0).any():
        raise ValueError("A column of X never changes; give X without the constant.")
    return X


def _shifted(base: Design, changes: Mapping[int, FloatArray], **settings: Any) -> Design:
    mean = base._mean.copy()
    for position, change in changes.items():
        mean[position:] += base._X[position:] @ change
    breaks = tuple(position for position, change in changes.items() if change.any())
    return replace(base, breaks=breaks, settings={**base.settings, **settings}, _mean=mean)


def _position(n: int, share: float, name: str) -> int:
    if (position := floor_share(n, fraction(name, share))) < 1:
        raise ValueError(
            f"{name}={share} leaves no row before the change; with n = {n} use {1 / n:.3g} or more."
        )
    return position


def _finite(name: str, value: Any) -> float:
    if not is_number(value) or not np.isfinite(value):
        raise ValueError(f"{name}={value!r} must be a finite number.")
    return float(value)
