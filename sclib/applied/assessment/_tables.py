"""An assessment's tables: the explanations compared, and the regimes of the chosen one."""

import numpy as np
import pandas as pd

from sclib.applied.assessment._estimates import Estimates
from sclib.applied.assessment._explanations import Explanation, best
from sclib.applied.assessment._finding import Finding
from sclib.applied.assessment._response import Response
from sclib.applied.assessment._scan import KINK
from sclib.applied.assessment._subject import Subject
from sclib.applied.assessment._words import errors_in_words


def explanations(finding: Finding) -> pd.DataFrame:
    """The best of each stable kind, and of each number of breaks up to two past the chosen."""
    test, chosen = finding.test, finding.test.chosen
    stable = finding.rivals.stable(finding.response.y)
    kinds: dict[tuple[float, ...], list[Explanation]] = {}
    for one in [chosen, *map(test.judged, [*test.explanations, *stable])]:
        if (m := len(one.breaks)) <= len(chosen.breaks) + 2:
            kinds.setdefault((m,) if m else (0, one.trend, one.errors.unit_root), []).append(one)
    shown = [best(kinds[kind], test.price) for kind in sorted(kinds)]
    table = {
        "breaks": [len(one.breaks) for one in shown],
        "mean": ["trend" if one.trend else "level" for one in shown],
        "scale": "log" if finding.response.log else "plain",
        "errors": [errors_in_words(one.errors) for one in shown],
        "criterion": [one.priced(test.price) - chosen.priced(test.price) for one in shown],
        "chosen": [one is chosen for one in shown],
    }
    return pd.DataFrame(table, pd.RangeIndex(1, len(shown) + 1, name="explanation"))


def regimes(subject: Subject, response: Response, estimates: Estimates) -> pd.DataFrame:
    """Levels are at average regressors, and a trend on a logarithmic scale is in percent."""
    params, index = estimates.params, subject.sample.axis.labels
    edges = np.array([0, *estimates.chosen.positions, len(index)])
    first, last, time = edges[:-1], edges[1:] - 1, estimates.rivals.terms[KINK]
    table = {"from": index[first].to_flat_index(), "to": index[last].to_flat_index()}
    table["rows"] = np.diff(edges)
    if estimates.chosen.trend or estimates.chosen.wanders:
        swings = estimates.course - estimates.mean
        for name, rows in (("level at start", first), ("level at end", last)):
            table[name] = response.raw(params[:, 0] + params[:, KINK] * time[rows] + swings[rows])
    else:
        table["level"] = response.raw(params[:, 0])
    if estimates.chosen.trend:
        unit, span = subject.pace
        rates = params[:, KINK] * response.unit / span
        name = f"trend, % {unit}" if response.log else f"trend, {unit}"
        table[name] = 100 * np.expm1(rates) if response.log else rates
    errors, units = estimates.standard_errors, response.unit / subject.scales
    for j, (name, factor) in enumerate(zip(subject.columns, units, strict=True), KINK + 1):
        table[f"coefficient of {name}"] = params[:, j] * factor
        table[f"standard error of {name}"] = errors[:, j] * factor
    return pd.DataFrame(table, pd.RangeIndex(1, len(params) + 1, name="regime"))
