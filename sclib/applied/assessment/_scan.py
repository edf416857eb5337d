"""What a break of each shape would gain at each date, after the filter 1 − ρL, in linear time.

A break multiplies some terms by 1(t ≥ b). Term 0 is the constant, term 1 is time, counted from the
break, and the rest are the regressors. Vectors are rows.
"""

from typing import NamedTuple

import numpy as np

from sclib._common import FloatArray, IntArray, compiled_sum

JUMP, KINK = 0, 1
#: A column that keeps less of its square than this after projection adds nothing new.
_NEW = 1e-10


class Domain(NamedTuple):
    """A regression after filtering and weighting. It does not depend on the response."""

    rho: float
    scales: FloatArray  # of the rows, before the filter
    weights: FloatArray  # and after it
    basis: FloatArray  # orthonormal, of what does not break
    terms: FloatArray  # as they are after a break's first row
    first: FloatArray  # as they are in it
    origin: FloatArray  # the time of the row before
    gram: FloatArray  # of the terms, for each date
    shapes: IntArray  # each one's terms, padded with −1


def filtered(V: FloatArray, rho: float, weights: FloatArray) -> FloatArray:
    F = np.array(V, order="C")
    F[:, 1:] -= rho * V[:, :-1]
    return np.asarray(F * weights)


def gls(y: FloatArray, Z: FloatArray, rho: float, weights: FloatArray) -> tuple[FloatArray, int]:
    """The coefficients of y on Z after that filter, and how many of them are identified."""
    F = filtered(np.vstack([Z, y]), rho, weights)[:, 1:]
    params, _, rank, _ = np.linalg.lstsq(F[:-1] @ F[:-1].T, F[:-1] @ F[-1], rcond=_NEW)
    return params, int(rank)


def domain(
    X: FloatArray, V: FloatArray, shapes: IntArray, rho: float, s: FloatArray, weights: FloatArray
) -> Domain:
    """For stable regressors X, terms V, and scales s."""
    weights = np.append(weights[0] * max(np.sqrt(1 - rho**2), 0.1), weights[1:])
    terms, first, origin = filtered(V * s, rho, weights), V * s * weights, np.roll(V[KINK], 1)
    products = terms[:, None] * terms
    gram = np.cumsum(products[..., ::-1], axis=-1)[..., ::-1] - products + first[:, None] * first
    gram[KINK] -= origin * gram[JUMP]
    gram[:, KINK] -= origin * gram[:, JUMP]
    basis = np.linalg.qr(filtered(X * s, rho, weights).T)[0].T
    arrays = map(np.ascontiguousarray, (s, weights, basis, terms, first, origin, gram))
    return Domain(float(rho), *arrays, shapes)  # type: ignore[call-arg, arg-type]


@compiled_sum
def project(
    at: Domain, y: FloatArray, breaks: IntArray, skip: int
) -> tuple[FloatArray, FloatArray]:
    """An orthonormal basis with every break but the one to skip, and y's filtered residual."""
    (c, n), width, s = at.basis.shape, at.shapes.shape[1], at.scales
    Q, r = np.zeros((c + len(breaks) * width, n)), np.empty(n)
    for t in range(n):
        r[t] = at.weights[t] * (s[t] * y[t] - (at.rho * s[t - 1] * y[t - 1] if t else 0.0))
    for j in range(c):
        for t in range(n):
            Q[j, t] = at.basis[j, t]
    for i in range(len(breaks)):
        b = breaks[i, 0]
        for j in at.shapes[breaks[i, 1]]:
            if i == skip or j < 0:
                break
            q, shift = Q[c], at.origin[b] if j == KINK else 0.0
            for t in range(n):
                q[t] = at.terms[j, t] - shift * at.terms[JUMP, t] if t > b else 0.0
            q[b] = at.first[j, b] - shift * at.first[JUMP, b]
            left = _leftover(q, Q[:c])
            if left > _NEW * at.gram[j, j, b]:
                for t in range(n):
                    q[t] /= np.sqrt(left)
                c += 1
    _leftover(r, Q[:c])
    return Q[:c], r


@compiled_sum
def _leftover(v: FloatArray, Q: FloatArray) -> float:
    """Take Q's part out of v, and return the square that is left."""
    for j in range(len(Q)):
        along = 0.0
        for t in range(len(v)):
            along += Q[j, t] * v[t]
        for t in range(len(v)):
            v[t] -= along * Q[j, t]
    return square(v)


@compiled_sum
def square(v: FloatArray) -> float:
    total = 0.0
    for t in range(len(v)):
        total += v[t] * v[t]
    return total


@compiled_sum
def gains(at: Domain, Q: FloatArray, r: FloatArray, near: int) -> FloatArray:
    """The fall in RSS, by shape and date. Wide shapes skip dates, unless they lie near `near`."""
    (c, n), K = Q.shape, len(at.terms)
    along, found = np.empty((c + 1, K, n)), np.zeros((len(at.shapes), n))
    for i in range(c + 1):
        _products(at, Q[i] if i < c else r, along[i])
    for s in range(len(at.shapes)):
        shape, q = at.shapes[s], 0
        while q < len(shape) and shape[q] >= 0:
            q += 1
        if q <= 2:
            _narrow(at.gram, along, shape[0], shape[q - 1], found[s])
            continue
        stride, A = 1 + n // 200, np.empty((q + 1, q))
        for b in range(n):
            if b % stride == 0 or abs(b - near) < stride:
                found[s, b] = _wide(at.gram, along, shape, b, A)
    return found


@compiled_sum
def _products(at: Domain, v: FloatArray, out: FloatArray) -> None:
    """Each term's product with v, for a break at each date."""
    for j in range(len(out)):
        later, term, first, row = 0.0, at.terms[j], at.first[j], out[j]
        for b in range(len(v) - 1, -1, -1):
            row[b] = later + first[b] * v[b]
            later += term[b] * v[b]
    for b in range(len(v)):
        out[KINK, b] -= at.origin[b] * out[JUMP, b]


@compiled_sum
def _narrow(gram: FloatArray, along: FloatArray, j: int, k: int, out: FloatArray) -> None:
    """The gains of terms j and k, which may be the same."""
    n, c = len(out), len(along) - 1
    jj, jk, kk = gram[j, j].copy(), gram[j, k].copy(), gram[k, k].copy()
    for i in range(c):
        x, z = along[i, j], along[i, k]
        for b in range(n):
            jj[b] -= x[b] * x[b]
            jk[b] -= x[b] * z[b]
            kk[b] -= z[b] * z[b]
    x, z, least_j, least_k = along[c, j], along[c, k], gram[j, j], gram[k, k]
    for b in range(n):
        inverse = 1 / jj[b] if jj[b] > _NEW * least_j[b] else 0.0
        left, score = kk[b] - jk[b] ** 2 * inverse, z[b] - jk[b] * inverse * x[b]
        out[b] = x[b] ** 2 * inverse + (score**2 / left if left > _NEW * least_k[b] else 0.0)


@compiled_sum
def _wide(gram: FloatArray, along: FloatArray, shape: IntArray, b: int, A: FloatArray) -> float:
    """The gain of many terms at one date, by Cholesky's elimination. A's last row is the score."""
    q, c, gain = A.shape[1], len(along) - 1, 0.0
    for j in range(q):
        for k in range(j, q + 1):
            value = along[c, shape[j], b] if k == q else gram[shape[j], shape[k], b]
            for i in range(c if k < q else 0):
                value -= along[i, shape[j], b] * along[i, shape[k], b]
            for i in range(j):
                value -= A[j, i] * A[k, i]
            A[k, j] = value
        unit = 1 / np.sqrt(A[j, j]) if A[j, j] > _NEW * gram[shape[j], shape[j], b] else 0.0
        for k in range(j, q + 1):
            A[k, j] *= unit
        gain += A[q, j] ** 2
    return gain
