"""An assessment's tables: what changes, the explanations compared, and the regimes."""

import numpy as np
import pandas as pd

from sclib.applied.assessment._explanations import Explanation, best
from sclib.applied.assessment._finding import Finding
from sclib.applied.assessment._picture import Change, Picture
from sclib.applied.assessment._scan import KINK
from sclib.applied.assessment._words import errors_in_words


def changes(picture: Picture) -> pd.DataFrame:
    found = pd.DataFrame(picture.changes, columns=list(Change._fields))
    labels = picture.finding.subject.labels
    dates = [labels([one.position])[0] if one.position else None for one in picture.changes]
    found["date"] = pd.Series(dates, dtype=object)
    found["term"] = pd.Series([one.term for one in picture.changes], dtype=object)
    types = {"position": int, "end": "Int64", "before": float, "after": float}
    return found[["kind", "position", "date", "end", "term", "before", "after"]].astype(types)


def explanations(finding: Finding) -> pd.DataFrame:
    """The best of each stable kind, and of each number of breaks up to two past the chosen."""
    test, chosen = finding.test, finding.test.chosen
    stable = finding.rivals.stable(finding.response.y)
    kinds: dict[tuple[float, ...], list[Explanation]] = {}
    for one in [chosen, *map(test.judged, [*test.explanations, *stable])]:
        if (m := len(one.breaks)) <= len(chosen.breaks) + 2:
            kinds.setdefault((m,) if m else (0, one.trend, one.errors.unit_root), []).append(one)
    shown = [best(kinds[kind], test.penalty) for kind in sorted(kinds)]
    table = {
        "breaks": [len(one.breaks) for one in shown],
        "mean": ["trend" if one.trend else "level" for one in shown],
        "scale": "log" if finding.response.log else "plain",
        "errors": [errors_in_words(one.errors) for one in shown],
        "criterion": [
            one.penalised(test.penalty) - chosen.penalised(test.penalty) for one in shown
        ],
        "chosen": [one is chosen for one in shown],
    }
    return pd.DataFrame(table, pd.RangeIndex(1, len(shown) + 1, name="explanation"))


def regimes(picture: Picture, positions: tuple[int, ...]) -> pd.DataFrame:
    """Levels are at average regressors, and a trend on a logarithmic scale is in percent."""
    subject, chosen, log = picture.finding.subject, picture.chosen, picture.finding.response.log
    edges, index = np.array([0, *positions, len(subject.raw)]), subject.axis.labels
    first, last, own = edges[:-1], edges[1:] - 1, picture.regimes[edges[:-1]]
    table = {"from": index[first].to_flat_index(), "to": index[last].to_flat_index()}
    table["rows"] = np.diff(edges)
    levels = picture.levels_at_average
    if chosen.trend or chosen.wanders or picture.curve is not None:
        table["level at start"] = levels[first]
        table["level at end"] = levels[last]
    else:
        table["level"] = levels[(first + last) // 2]
    if chosen.trend:
        unit, length = subject.pace
        rates = length * np.array([picture.slope(at) for at in first])
        name = f"trend, % {unit}" if log else f"trend, {unit}"
        table[name] = 100 * np.expm1(rates / picture.levels[first]) if log else rates
    values, units = picture.coefficients
    errors = picture.estimates.standard_errors[:, KINK + 1 :] * units
    for j, name in enumerate(subject.columns):
        table[f"coefficient of {name}"] = values[own, j]
        table[f"standard error of {name}"] = errors[own, j]
    return pd.DataFrame(table, pd.RangeIndex(1, len(first) + 1, name="regime"))
