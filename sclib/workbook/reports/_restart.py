"""Where monitoring can start again after a change. Every suggestion has been tried."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from sclib._common import as_text, quietly, when
from sclib.applied.assessment import Assessment, fewest_rows
from sclib.axis import calendar_cycles
from sclib.monitoring import stable_history
from sclib.workbook.reports._form import Formed
from sclib.workbook.reports._model import FileModel


@dataclass(frozen=True)
class Restart:
    """A --start and a --monitor-from that work, or else why there are none yet."""

    start: str | None = None
    monitor_from: str | None = None
    obstacle: str | None = None


def stable_start(history: FileModel, past: Assessment, alpha: float) -> int:
    """The observations before the latest stable stretch of a history in which `past` has breaks.

    Where `stable_history` sees no break or cannot test, the stretch begins after the last of those.
    """
    formed = Formed.of(history, past.form, len(history.y))
    with quietly(), suppress(ValueError):
        start = stable_history((formed.adjusted, formed.X), alpha=alpha)
        if start > formed.y.index[0]:
            return int((history.y.index < start).sum())
    return past.positions[-1]


def restart(
    model: FileModel,
    position: int,
    firsts: list[int],
    has_seasons: bool,
    tried: Callable[[FileModel, str], Assessment],
) -> Restart:
    """A history from the observation after `position`, or after the last break since.

    `firsts` are the places at which monitoring might begin, the best first. `tried` runs a
    monitor and returns the assessment of its history.
    """
    index, least = model.y.index, fewest_rows(model.X.shape[1])
    start, why = as_text(index[position]), ""
    for first in firsts:
        history = index[(index >= index[position]) & (index < index[first])]
        if len(history) < least:
            why = f"a history needs at least {least} observations and one more to monitor"
        elif has_seasons and not calendar_cycles(history):
            why = "a history needs enough observations to show the seasonal pattern"
        else:
            try:
                past = tried(model._from(start), as_text(index[first]))
            except ValueError as error:
                why = f"a history from then on would be refused ({str(error).rstrip('.')})"
                continue
            if not past.positions:
                return Restart(start, as_text(index[first]))
            later = int((index <= past.dates[-1]).sum())
            return restart(model, later, firsts, has_seasons, tried)
    count = len(index) - position
    return Restart(
        obstacle=f"It is too soon to start again: {why}. From {when(index[position])} on there "
        f"{'is' if count == 1 else 'are'} {count:,}."
    )
