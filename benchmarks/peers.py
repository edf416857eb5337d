"""Our times beside those of other packages, on the same data and with the same answers."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
import statsmodels.api as sm

import sclib
from benchmarks.timing import SEED, duration, persistent, regression, steps, timed
from sclib._common._types import FloatArray
from sclib.dating._counts import CanonicalDeviance

#: How closely the answers must agree, relative to the largest of them.
TOLERANCE = 1e-6
_NO_PACKAGE = 3  # the exit status of peer.R


@dataclass(frozen=True)
class PeerRun:
    """What a peer took, and what it found."""

    seconds: float
    answer: Any
    megabytes: float | None = None


@dataclass(frozen=True)
class Job:
    """A public call, and the peer's equivalent, which gives None where the peer is missing."""

    name: str
    ours: Callable[[], Any]
    answer: Callable[[Any], Any]
    peer: str
    theirs: Callable[[], PeerRun | None]


@cache
def in_r(job: str, n: int, k: int, *persistence: float) -> PeerRun | None:
    """Time a job of peer.R."""
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(scratch, "data")
        sample = persistent(n, k, *persistence) if persistence else regression(n, k)
        np.column_stack(sample).T.tofile(data)
        command = ["Rscript", Path(__file__).with_name("peer.R"), job, data, str(n), str(k)]
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode == _NO_PACKAGE:
        return None
    done.check_returncode()
    seconds, megabytes, *answer = map(float, done.stdout.split())
    return PeerRun(seconds, answer, megabytes)


def in_ruptures(y: FloatArray) -> PeerRun | None:
    """Date five breaks in a mean with ruptures' compiled programme."""
    if not find_spec("ruptures"):
        return None
    from ruptures import KernelCPD

    size = len(y) * 15 // 100
    return PeerRun(*timed(lambda: KernelCPD(min_size=size).fit(y).predict(n_bkps=5)[:-1], 3))


def penalised(package: str, y: FloatArray, penalty: float) -> PeerRun | None:
    """Segment a mean with ruptures' or skchange's compiled PELT."""
    if not find_spec(package):
        return None

    def search(y: FloatArray) -> Any:
        if package == "ruptures":
            from ruptures import KernelCPD

            return KernelCPD(min_size=2).fit(y).predict(pen=penalty)[:-1]
        from skchange.detectors import PELT

        return PELT(penalty=penalty, min_segment_length=2).fit(y[:, None]).predict(y[:, None])

    search(y[:1000])  # loads the compiled code
    return PeerRun(*timed(partial(search, y), 3))


def segmenting() -> Iterator[Job]:
    """Many breaks, and none. With none PELT is quadratic, so that series is shorter."""
    for n, breaks in ((100_000, 200), (20_000, 0)):
        y, penalty = steps(n, breaks), 3 * np.log(n)
        for package, name in (("ruptures", "`KernelCPD`"), ("skchange", "`PELT`")):
            yield Job(
                f"`segment`, a mean, n = {n:,}, {breaks or 'no'} breaks",
                partial(sclib.segment, y, penalty=penalty),
                lambda result: result.positions,
                f"{package} {name}",
                partial(penalised, package, y, penalty),
            )


def counts() -> Iterator[Job]:
    """No peer dates a Poisson model, so the bounds are set against a fit of every segment."""
    X = regression(1000, 2)[1]
    rate = np.exp(0.5 * X.sum(axis=1) * (1 + 0.5 * (np.arange(1000) * 3 // 1000 == 1)))
    fit = sm.Poisson(np.random.default_rng(SEED).poisson(rate), X).fit(disp=0)
    dating = partial(sclib.breakpoints, fit, progress=False)

    def unbounded() -> PeerRun:
        with patch.object(
            CanonicalDeviance, "ending", lambda _, end, starts, before: starts * np.nan
        ):
            return PeerRun(*timed(lambda: dating().select(5).positions, 3))

    yield Job(
        "Poisson dating, n = 1,000, k = 2, 5 breaks",
        dating,
        lambda result: result.select(5).positions,
        "ours, fitting every segment",
        unbounded,
    )


def clusters() -> Iterator[Job]:
    """Each side starts from its own fitted regression, on three regressors and an intercept."""
    fit, unit = sm.OLS(*regression(200_000, 4)).fit(), np.arange(200_000) // 200
    for kind in ("HC1", "HC3"):
        yield Job(
            f"`Clustered` {kind}, 1,000 units × 200 periods, k = 4, from a fit",
            partial(sclib.Clustered(unit, kind), fit),
            np.ravel,
            "sandwich",
            partial(in_r, kind, 200_000, 4),
        )


def jobs() -> Iterator[Job]:
    """The comparisons."""
    data = regression(2000, 3)
    dating = partial(sclib.breakpoints, h=0.15, max_breaks=5)

    def positions(result: sclib.Segmentations) -> Any:
        return result.select(5).positions

    yield Job(
        "`breakpoints`, n = 2,000, k = 3, 5 breaks",
        partial(dating, data),
        positions,
        "strucchange",
        partial(in_r, "dating", 2000, 3),
    )
    for name, shift in (("a mean", 0.5), ("a mean with no break to prune by", 0.0)):
        mean = regression(2000, 1, shift)[0]
        yield Job(
            f"the same for {name}",
            partial(dating, mean),
            positions,
            "ruptures `KernelCPD`",
            partial(in_ruptures, mean),
        )
    yield from segmenting()
    yield from counts()
    for name, job, n, cov in (
        ("`f_statistics`", "f", 2000, None),
        ("F path with `HC()`", "f_hc", 2000, sclib.HC()),
        ("F path with `HAC()`", "f_hac", 200, sclib.HAC()),
    ):
        yield Job(
            f"{name}, n = {n:,}, k = 3",
            partial(sclib.f_statistics, regression(n, 3), cov=cov),
            lambda result: result.path,
            "strucchange",
            partial(in_r, job, n, 3),
        )
    for kind in ("re", "me"):
        yield Job(
            f"{kind.upper()} process, n = 2,000, k = 3",
            partial(sclib.fluctuation_process, data, kind=kind),
            lambda result: result.path.abs().max(),
            "strucchange",
            partial(in_r, kind, 2000, 3),
        )
    for name, *persistence in (("ρ = 0", 0), ("ρ = 0.5", 0.5), ("ρ = 0.9 under noise", 0.9, 1)):
        yield Job(
            f"`HAC()`, n = 100,000, k = 5, {name}",
            partial(sclib.HAC(), persistent(100_000, 5, *persistence)),
            np.ravel,
            "sandwich",
            partial(in_r, "hac", 100_000, 5, *persistence),
        )
    yield from clusters()
    fit = sm.OLS(*regression(1_000_000, 5)).fit()

    def in_statsmodels() -> Any:
        fit._cache.pop("cov_HC3", None)  # or only the first call would do any work
        return fit.cov_HC3

    yield Job(
        '`HC("HC3")`, n = 1,000,000, k = 5, from a fit',
        partial(sclib.HC("HC3"), fit),
        np.ravel,
        "statsmodels",
        lambda: PeerRun(*timed(in_statsmodels, budget=3)),
    )


def compare(job: Job) -> dict[str, str]:
    """A row of the table. Different answers stop the benchmark."""
    job.ours()  # loads the compiled code
    (seconds, result), peer = timed(job.ours, budget=3), job.theirs()
    row = {"job": job.name, "sclib": duration(seconds), "peer": job.peer}
    if peer is None:
        return row | {"its time": "missing", "ratio": ""}
    ours, theirs = np.ravel(job.answer(result)), np.ravel(peer.answer)
    atol = TOLERANCE * np.abs(theirs).max(initial=0)
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=atol, err_msg=job.name)
    ratio = peer.seconds / seconds
    shown = f"{ratio:.1f}×" if ratio < 20 else f"{ratio:,.0f}×"
    return row | {"its time": duration(peer.seconds), "ratio": shown}


def measure() -> pd.DataFrame:
    """A row for each job."""
    return pd.DataFrame(map(compare, jobs()))
