"""Starting a monitor: from a model and its history, from a fitted process, or from a pickle."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sclib import pvalues
from sclib._common import Model, floor_share, fraction, is_number, one_of, quietly, warn
from sclib._stored import BUILDERS
from sclib.covariance import Cov, refuse_groups
from sclib.fluctuation import Process
from sclib.models import Sample, admitting, as_sample, confirm_refit, warn_of_own_cov
from sclib.monitoring._calibration import calibrated
from sclib.monitoring._detectors import detector_for
from sclib.monitoring._feed import Feed
from sclib.monitoring._history import warn_of_unstable_history
from sclib.monitoring._monitor import Monitor
from sclib.monitoring._rule import Rule, default_boundary, users_boundary
from sclib.monitoring._sources import Source, source_of
from sclib.monitoring._storage import other_history, restored_history
from sclib.regression import Fit, as_fit, least_squares, linear_fit

KINDS = ("re", "me", "ols-cusum", "ols-mosum", "score")
_CALIBRATED = ("simulated", "sieve")


def monitor(
    model: Model,
    history: Any = None,
    kind: str = "me",
    h: float = 1.0,
    alpha: float = 0.05,
    horizon: float = 10,
    functional: str = "max",
    rescale: bool | None = None,
    variance: bool = False,
    boundary: Callable[[float], float] | None = None,
    *,
    cov: Cov | None = None,
    method: str = "published",
    reps: int = 999,
    seed: Any = 0,
) -> Monitor:
    """Fit a model to a stable history, ready to test the rows that arrive after it.

    Parameters
    ----------
    model : str, Series, array, (y, X), fitted result or Process
        A `Process` brings its own history, `kind`, `h`, `rescale`, `variance` and `cov`.
    history : DataFrame, optional
        The variables of a formula.
    kind : {"me", "re", "ols-cusum", "ols-mosum", "score"}
        Models other than least squares need ``"score"``.
    h : float
        A moving window's length, as a share of the history.
    alpha : float
        The chance of a false alarm up to the horizon.
    horizon : float
        When monitoring will end, as a multiple of the history's length.
    functional : {"max", "range"}
        The range is for ``kind="me"``.
    rescale : bool, optional
        Whether estimates are standardised by their own window; by default only for ``"me"``.
    variance : bool
        Whether ``kind="score"`` also watches the error variance.
    boundary : callable, optional
        Your own boundary, a function of t = row / history size. `alpha` then plays no part.
    cov : estimator or callable, optional
        A robust variance, estimated on the history.
    method : {"published", "limit", "simulated", "sieve"}
        The first two presume a long history, and differ only for a moving window. The others are
        calibrated for this one: with independent normal errors, or with errors like its own.
    reps, seed : int
        For the last two methods.
    """
    settings = {"kind": kind, "h": h, "alpha": alpha, "horizon": horizon, "functional": functional}
    settings |= {
        "rescale": rescale,
        "variance": variance,
        "boundary": boundary,
        "cov": cov,
        "method": method,
        "reps": reps,
        "seed": seed,
    }
    if not isinstance(model, Process):
        return _start(as_sample(model, history, use="monitoring"), settings)
    if history is not None:
        raise ValueError("A Process brings its own history; leave out the second argument.")
    if model.kind not in KINDS or (model.kind == "score" and model._limit.h):
        raise ValueError(f"This process cannot be monitored; use {', '.join(KINDS)} (without h).")
    if kind not in ("me", model.kind) or h not in (1.0, model._limit.h):
        raise ValueError("A Process brings its own kind and h; leave them out.")
    own = {
        name: model._settings[name]
        for name in ("h", "rescale", "variance")
        if name in model._settings
    }
    settings |= {**own, "kind": model.kind, "cov": model._paths.cov if cov is None else cov}
    if rescale is not None:
        settings["rescale"] = rescale
    return _start(model._paths.sample, settings)


def _replay(
    model: Any,
    context: dict[str, Any],
    dynamic: bool,
    history: pd.DataFrame,
    settings: dict[str, Any],
    rows: pd.DataFrame | None,
    critical: float | None = None,
    retired: pd.Index | None = None,
) -> Monitor:
    """A stored monitor. It opens even if its model would be turned away today."""
    with quietly(), admitting() as doubts:  # the user has seen the warnings
        sample, helpers = restored_history(model, context, dynamic, history)
        restored = _start(sample, settings, helpers, critical, retired, is_new=False)
        restored._catch_up(rows)
    for doubt in doubts:
        warn(f"The stored monitor's results are not to be trusted. {doubt}")
    return restored


BUILDERS["Monitor"] = _replay


def _begin_again(
    sample: Sample,
    source: Source,
    settings: dict[str, Any],
    history: pd.DataFrame,
    retired: pd.Index | None,
) -> Monitor:
    """A monitor of the same model, with the same settings, on another history."""
    with quietly():  # the user has seen what there is to say of these rows
        sample, helpers = other_history(sample, source, history)
    return _start(sample, settings, helpers, retired=retired)


def _start(
    sample: Sample,
    settings: dict[str, Any],
    context: Any = None,
    critical: float | None = None,
    retired: pd.Index | None = None,
    is_new: bool = True,
) -> Monitor:
    settings, model = _checked(settings, sample), sample.origin.fit
    warn_of_own_cov(model, settings["cov"], heteroskedastic=settings["kind"] == "score")
    if model is None or sample.origin.is_least_squares:
        fit = linear_fit(least_squares(sample), model)
    else:
        confirm_refit(model)
        fit = as_fit(model)
    detector, kind = detector_for(fit, **settings), settings["kind"]
    boundary = partial(users_boundary, settings["boundary"])
    if settings["boundary"] is None:
        if critical is None:
            critical = _critical_value(fit, len(detector.columns), settings)
        boundary = partial(default_boundary, kind, critical)
    source, table = source_of(sample, context)
    rule = Rule(boundary, settings["functional"] == "range")
    if is_new:
        warn_of_unstable_history(sample)
    feed, begin = (
        Feed(source, table, sample, retired),
        partial(_begin_again, sample, source, settings),
    )
    return Monitor(fit, feed, detector, rule, critical, settings, begin)


def _critical_value(fit: Fit, k: int, settings: dict[str, Any]) -> float:
    if settings["method"] in _CALIBRATED:
        return calibrated(fit, settings)
    chosen = {name: settings[name] for name in ("alpha", "horizon", "functional", "method")}
    return pvalues.monitoring_critical_value(settings["kind"], k, h=settings["h"] or 1.0, **chosen)


def _checked(settings: dict[str, Any], sample: Sample) -> dict[str, Any]:
    """The settings, with None for those that play no part."""
    kind, h, n, k = settings["kind"], settings["h"], sample.nobs, sample.k
    one_of("kind", kind, KINDS)
    refuse_groups(settings["cov"], "A monitor")
    one_of("method", settings["method"], ("published", "limit", *_CALIBRATED))
    if settings["method"] not in _CALIBRATED:
        settings = settings | {"reps": None, "seed": None}
    elif settings["boundary"] is not None:
        raise ValueError(
            f"method={settings['method']!r} calibrates sclib's boundary, not your own."
        )
    one_of("functional", settings["functional"], ("max", "range") if kind == "me" else ("max",))
    if sample.axis.units is not None:
        raise ValueError("A monitor follows one series, and no panel.")
    if sample.axis.order_by is not None or sample.root_weights is not None:
        raise ValueError(
            "New rows come in order of time and without weights: drop order_by or weights."
        )
    if kind != "score" and not sample.origin.is_least_squares:
        raise ValueError(
            f"This {sample.origin.description} can be monitored with kind='score' only."
        )
    if settings["variance"] and kind != "score":
        raise ValueError("variance=True goes with kind='score' only.")
    if not is_number(settings["horizon"]) or settings["horizon"] <= 1:
        raise ValueError(f"horizon={settings['horizon']!r} must exceed 1, the end of the history.")
    if (own := settings["boundary"]) is not None and not callable(own):
        raise ValueError("boundary must be a function of t, as in boundary=lambda t: 2 * t.")
    moving, least = kind in ("me", "ols-mosum"), k + 1 if kind == "me" else 2
    if moving and not (is_number(h) and 0 < h <= 1 and floor_share(n, h) >= least):
        raise ValueError(
            f"h={h!r} does not work for n = {n} and k = {k}. It is the window's share of the "
            f"history, not a count: from {np.ceil(1e4 * least / n) / 1e4:g} to 1."
        )
    rescale = kind == "me" if settings["rescale"] is None else bool(settings["rescale"])
    return settings | {
        "h": h if moving else None,
        "alpha": None if own else fraction("alpha", settings["alpha"]),
        "rescale": rescale if kind in ("re", "me") else None,
        "variance": bool(settings["variance"]) if kind == "score" else None,
    }
