"""Assess every series, draw on where a p-value is too coarse, and correct for their number."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import FloatArray, Label, filtered, progress_bar
from sclib.applied.assessment import Assessment

#: A round has from twice to so many times the draws of the last, and the first has these.
_GROWTH, _FIRST_DRAWS = 4, 800
#: A series stays in the running while it would be a discovery, had so many fewer draws matched it.
_LUCK = 2

#: Assesses one series. It goes to a worker, and gives the same result each time that it is called.
Job = Callable[[], Assessment]


@dataclass(frozen=True, eq=False)
class Screened:
    """What is kept of one assessment. With a `problem` there was none."""

    verdict: str | None = None
    pvalue: float = np.nan
    qvalue: float = np.nan
    dates: tuple[Label, ...] = ()
    headline: str | None = None
    problem: str | None = None
    statistic: float = np.nan
    positions: tuple[int, ...] = ()
    changes: pd.DataFrame | None = None
    fitted: pd.Series | None = None
    warnings: tuple[str, ...] = ()


def screened(jobs: Sequence[Job], alpha: float, n_jobs: int = -1) -> list[Screened]:
    """The outcome of each job. A verdict is a break only if its q-value is within `alpha`."""
    run = partial(_in_parallel, n_jobs=n_jobs)
    rows = run({i: partial(_outcome, job) for i, job in enumerate(jobs)}, "Assessing")
    tested = [i for i, row in rows.items() if row.problem is None]
    is_break = np.array([rows[i].verdict == "break" for i in tested], dtype=bool)

    def finer(which: Sequence[int], draws: int) -> list[float]:
        work = {j: partial(_finer, jobs[tested[j]], draws) for j in which}
        return list(run(work, f"Drawing up to {draws:,}").values())

    own = np.array([rows[i].pvalue for i in tested])
    # A small p-value that `assess` puts down to something else must not ease the others' test.
    is_void = ~is_break & (own <= alpha)
    p = _drawn_on(np.where(is_void, 1.0, own), alpha, finer)
    q = qvalues(p)
    lost = {tested[j]: q[j] for j in np.flatnonzero(is_break & (q > alpha))}
    rows |= run({i: partial(_outcome, jobs[i], float(lost[i])) for i in lost}, "Correcting")
    for i, pvalue, qvalue in zip(tested, np.where(is_void, own, p), q, strict=True):
        rows[i] = replace(rows[i], pvalue=float(pvalue), qvalue=float(qvalue))
    return list(rows.values())


def qvalues(p: FloatArray) -> FloatArray:
    """The least false discovery rate at which each is rejected (Benjamini and Hochberg 1995)."""
    from scipy.stats import false_discovery_control

    return np.asarray(false_discovery_control(p))


def _drawn_on(
    p: FloatArray, alpha: float, finer: Callable[[Sequence[int], int], list[float]]
) -> FloatArray:
    """The p-values, with more draws for those that may be discoveries and are not yet."""
    p, is_open = p.copy(), p <= alpha
    step, draws = alpha / 2, 0  # the p-values of `assess` have steps no larger
    while True:
        is_hopeful = qvalues(np.where(is_open, (p - _LUCK * step).clip(0), p)) <= alpha
        is_found = qvalues(p) <= alpha
        undecided = np.flatnonzero(is_open & is_hopeful & ~is_found)
        # So many draws put the least p-value well within the bound on one discovery. With k
        # discoveries the bound is k times as high.
        for_one = _LUCK * len(p) / alpha
        if not len(undecided) or draws >= for_one / (is_found.sum() + 1):
            return p
        hoped = np.clip(for_one / is_hopeful.sum(), 2 * draws, _GROWTH * draws)
        draws = max(int(np.ceil(min(hoped, for_one))), _FIRST_DRAWS, int(2 / step))
        found, step = np.array(finer(undecided.tolist(), draws - 1)), 1 / draws
        is_open[undecided] = found != p[undecided]  # or else more draws no longer matter
        p[undecided] = found


def _outcome(job: Job, overruled_by: float | None = None) -> Screened:
    try:
        with filtered("ignore"), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            found = job() if overruled_by is None else job()._overruled(overruled_by)
            row = Screened(
                found.verdict,
                found.pvalue,
                dates=found.dates,
                headline=found.headline,
                statistic=found.statistic,
                positions=found.positions,
                changes=found.changes,
                fitted=found.fitted,
            )
    except ValueError as error:
        return Screened(problem=str(error))
    except Exception as fault:  # not the data's fault, but no reason to lose the other series
        return Screened(problem=f"The assessment failed with {type(fault).__name__}: {fault}")
    return replace(row, warnings=tuple(dict.fromkeys(str(one.message) for one in caught)))


def _finer(job: Job, draws: int) -> float:
    with filtered("ignore"):  # the first assessment gave the warnings
        return job()._pvalue_with(draws)


def _in_parallel(work: Mapping[int, Callable[[], Any]], title: str, n_jobs: int) -> dict[int, Any]:
    from joblib import Parallel, delayed

    parallel = Parallel(n_jobs if len(work) > 1 else 1, return_as="generator", max_nbytes=None)
    done = {}
    with progress_bar(len(work), title, unit=" series") as bar:
        for key, found in zip(work, parallel(delayed(one)() for one in work.values()), strict=True):
            done[key] = found
            bar.update()
    return done
