"""The customary tests, each beside its robust version, for readers who want to compare."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from sclib._common import TestResult, number, pvalue
from sclib.applied.assessment import Assessment
from sclib.covariance import HAC
from sclib.fluctuation import fluctuation_process, score_process
from sclib.ftests import f_statistics
from sclib.workbook.reports._notices import noting, plainly

#: The most rows² × coefficients of a robust F path, which refits at every date: a few seconds.
_MAX_ROBUST_WORK = 10_000_000

NAME = "comparison of explanations"

Record = dict[str, Any]


def headline_record(found: Assessment) -> Record:
    return _record(NAME, True, found.statistic, found.pvalue)


def customary_tests(y: pd.Series, X: pd.DataFrame, notes: list[str]) -> list[Record]:
    """Those that can be computed. `notes` gets the reason for each that cannot."""
    model, robust = (y, X), HAC()

    @cache
    def f_path(is_robust: bool) -> Any:
        if is_robust and len(y) ** 2 * X.shape[1] > _MAX_ROBUST_WORK:
            raise ValueError("They refit at every date, which is slow here; see supLM.")
        return f_statistics(model, cov=robust if is_robust else None)

    def f_test(functional: str, is_robust: bool) -> Any:
        return f_path(is_robust).test(functional)

    def residual_test(kind: str, is_robust: bool) -> TestResult:
        return fluctuation_process(model, kind=kind, cov=robust if is_robust else None).test()

    def score_test(functional: str, is_robust: bool) -> TestResult:
        return score_process(model, cov=robust if is_robust else None).test(functional)

    tests: dict[str, Callable[[bool], TestResult]] = {
        **{f"{name}F": partial(f_test, name) for name in ("sup", "ave", "exp")},
        "supLM": partial(score_test, "sup-lm"),
        "Nyblom–Hansen": partial(score_test, "mean-l2"),
        "OLS-CUSUM": partial(residual_test, "ols-cusum"),
        "Rec-CUSUM": partial(residual_test, "rec-cusum"),
        "OLS-MOSUM": partial(residual_test, "ols-mosum"),
    }
    records, failures = [], dict[str, list[str]]()
    with noting(notes):
        for name, test in tests.items():
            for is_robust in (False, True):
                try:
                    found = test(is_robust)
                    records.append(_record(name, is_robust, found.statistic, found.pvalue))
                except ValueError as error:
                    failures.setdefault(plainly(str(error)), []).append(
                        "robust " * is_robust + name
                    )
    for reason, names in failures.items():
        # The rest of a message is advice on calling the library.
        notes.append(f"Not computed: {', '.join(names)}. {reason.split('. ')[0].rstrip('.')}.")
    return records


def _record(name: str, is_robust: bool, statistic: float, p: float) -> Record:
    """JSON has no infinity, which is the statistic of a noiseless step."""
    if np.isnan(p):
        raise ValueError("The statistic is undefined on this sample.")
    finite = float(statistic) if np.isfinite(statistic) else None
    return {"name": name, "robust": is_robust, "statistic": finite, "pvalue": float(p)}


def side_by_side(records: list[Record]) -> pd.DataFrame:
    rows: dict[str, dict[str, str]] = {}
    for record in records:
        row = rows.setdefault(record["name"], {"test": record["name"]})
        prefix, statistic = "robust " * record["robust"], record["statistic"]
        row[f"{prefix}statistic"] = number(np.inf if statistic is None else statistic)
        row[f"{prefix}p-value"] = pvalue(record["pvalue"])
    columns = ["test", "statistic", "p-value", "robust statistic", "robust p-value"]
    return pd.DataFrame(list(rows.values()), columns=columns).fillna("–")
