"""Compiled Poisson and logit segments, of which only those that could be best are fitted.

In both likelihoods the third derivative is at most the second. So the score and Hessian at any
nearby point bound a segment's deviance from below (Bach 2010), at a fixed cost for each new row.
"""

import numpy as np
from scipy import special

from sclib._common import FloatArray, compiled
from sclib.models import Adapter

_CANONICAL = {"Poisson": "Log", "Binomial": "Logit"}


class CanonicalDeviance:
    """−2 log-likelihood of any run of rows. NaN where Newton's method fails."""

    def __init__(self, fit: Adapter, is_poisson: bool) -> None:
        y, (Q, R) = fit.y, np.linalg.qr(fit.X)
        self.whole = R @ fit.params
        offset = (np.log if is_poisson else special.logit)(fit.fitted) - Q @ self.whole
        constant = special.gammaln(y + 1) if is_poisson else np.zeros(len(y))
        self.rows = np.ascontiguousarray(np.column_stack([Q, y, offset, constant]))
        self.is_poisson = is_poisson

    @classmethod
    def of(cls, fit: Adapter) -> "CanonicalDeviance | None":
        """The shortcut for a fit of the whole sample, if it has one."""
        name, model = fit.name.removeprefix("quasi-"), fit.model
        family = {"Logit": "Binomial"}.get(name, name.removesuffix(" GLM"))
        if name.endswith(" GLM") and type(model.family.link).__name__ != _CANONICAL.get(family):
            return None
        if family not in _CANONICAL or np.any(getattr(model, "iweights", 1) != 1):
            return None
        with np.errstate(divide="ignore"):
            shortcut = cls(fit, family == "Poisson")
        return shortcut if np.isclose(shortcut(0, len(fit.y)), fit.deviance, 1e-9) else None

    def __call__(self, start: int, end: int) -> float:
        return _deviance(self.rows, self.is_poisson, start, end, self.whole.copy())

    def ending(self, end: int, first: int, before: FloatArray) -> FloatArray:
        """Costs of starts from `first` on: exact if best after a row of `before`, else bounds."""
        return _ending(
            self.rows, self.is_poisson, end, first, np.ascontiguousarray(before), self.whole
        )


@compiled
def _add(
    rows: FloatArray, is_poisson: bool, start: int, end: int, params: FloatArray, sums: FloatArray
) -> float:
    """The rows' deviance. Their Hessian's lower half and, last, their score are added to `sums`."""
    k, total = len(params), 0.0
    for t in range(start, end):
        eta = rows[t, k + 1]
        for i in range(k):
            eta += rows[t, i] * params[i]
        if is_poisson:
            mean = variance = cumulant = np.exp(eta)
        else:
            odds = np.exp(-abs(eta))
            mean, variance = (1.0 if eta > 0 else odds) / (1 + odds), odds / (1 + odds) ** 2
            cumulant = max(eta, 0.0) + np.log1p(odds)
        total += cumulant - rows[t, k] * eta + rows[t, k + 2]
        for i in range(k):
            sums[k, i] += (rows[t, k] - mean) * rows[t, i]
            for j in range(i + 1):
                sums[i, j] += variance * rows[t, i] * rows[t, j]
    return 2 * total


@compiled
def _newton(sums: FloatArray, work: FloatArray, step: FloatArray) -> tuple[float, float]:
    """Fill in Newton's step. Returns gᵀH⁻¹g, and the trace of H⁻¹ or infinity."""
    k, gain, trace = len(step), 0.0, 0.0
    for i in range(k + 1):  # H = LDLᵀ, with the score as a last row; D⁻¹ is kept on the diagonal
        for j in range(min(i + 1, k)):
            value = sums[i, j]
            for c in range(j):
                value -= work[i, c] * work[j, c] * work[c, c]
            is_lost = i == j and not value > 1e-12 * sums[i, i]
            work[i, j] = value if i != j else 0.0 if is_lost else 1 / value
            trace += np.inf if is_lost else 0.0
    for i in range(k):  # column i of L⁻¹, in `step`
        for j in range(i, k):
            step[j] = 1.0 if j == i else 0.0
            for c in range(i, j):
                step[j] -= work[j, c] * work[c, c] * step[c]
            trace += step[j] ** 2 * work[j, j]
    for i in range(k - 1, -1, -1):
        gain += work[k, i] ** 2 * work[i, i]
        step[i] = work[k, i]
        for j in range(i + 1, k):
            step[i] -= work[j, i] * step[j]
        step[i] *= work[i, i]
    return gain, trace


@compiled
def _deviance(
    rows: FloatArray, is_poisson: bool, start: int, end: int, params: FloatArray
) -> float:
    """The least deviance, or under separation its limit. `params` moves to the estimate."""
    k, last = len(params), np.inf
    sums, work, step = np.empty((k + 1, k)), np.empty((k + 1, k)), np.zeros(k)
    for _ in range(200):
        sums[:] = 0.0
        deviance = _add(rows, is_poisson, start, end, params, sums)
        if not deviance <= last + 1e-9 * abs(last):  # too far: go back half way
            for i in range(k):
                step[i] /= 2
                params[i] -= step[i]
            continue
        gain, last = _newton(sums, work, step)[0], deviance
        if gain < 1e-7:
            return deviance - gain
        for i in range(k):
            params[i] += step[i]
    return np.nan


@compiled
def _ending(
    rows: FloatArray, is_poisson: bool, end: int, first: int, before: FloatArray, whole: FloatArray
) -> FloatArray:
    k, count = len(whole), before.shape[1]
    sums, work, step = np.zeros((k + 1, k)), np.empty((k + 1, k)), np.empty(k)
    costs, is_exact, nearby = np.empty(count), np.zeros(count, np.bool_), np.empty((count, k))
    params, reach = whole.copy(), 0.0
    for t in range(first, end):
        square = 0.0
        for i in range(k):
            square += rows[t, i] ** 2
        reach = max(reach, square)
    deviance = _add(rows, is_poisson, first + count, end, params, sums)
    for s in range(count - 1, -1, -1):
        deviance += _add(rows, is_poisson, first + s, first + s + 1, params, sums)
        gain, trace = _newton(sums, work, step)
        u = np.sqrt(gain * trace * reach)  # the most that the step can move a linear predictor
        if gain > 0.2 and gain * u > 0.25:  # the bound has grown loose, so move to the estimate
            for i in range(k):
                params[i] = params[i] + step[i] if u < 1 else whole[i]
            if not u < 1:
                _deviance(rows, is_poisson, first + s, end, params)
            sums[:] = 0.0
            deviance = _add(rows, is_poisson, first + s, end, params, sums)
            gain, trace = _newton(sums, work, step)
            u = np.sqrt(gain * trace * reach)
        costs[s] = deviance - 2 * ((1 - u) * np.log1p(-u) + u) / (trace * reach) if u < 1 else 0.0
        for i in range(k):
            nearby[s, i] = params[i] + step[i] if u < 1 else whole[i]
    for layer in range(len(before)):
        while True:
            best, least = -1, np.inf
            for s in range(count):
                if before[layer, s] + costs[s] < least:
                    best, least = s, before[layer, s] + costs[s]
            if best < 0 or is_exact[best]:
                break
            costs[best] = _deviance(rows, is_poisson, first + best, end, nearby[best])
            is_exact[best] = True
    return costs
