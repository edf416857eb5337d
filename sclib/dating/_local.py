"""The local search, for models whose segments share coefficients, so that costs do not add up.

From several starts, breaks are taken out and put back where they are best. Each partition that
improves on those so far gives new starts: itself with one more break, and the model's own.
"""

from collections.abc import Iterable
from typing import Protocol

import numpy as np

from sclib._common import progress_bar
from sclib.dating._cuts import Positions


class Joint(Protocol):
    """A model that is fitted to all its segments at once."""

    #: How many neighbouring breaks move together, and how many local optima give new starts
    #: although they improve on nothing.
    together: int
    breadth: int

    def rss(self, positions: Positions) -> float:
        """The cost of a partition."""

    def added(self, held: Positions, count: int, near: Positions = ()) -> Positions:
        """The best partition with `count` more breaks, which were `near`; empty without room."""

    def neighbours(self, positions: Positions) -> Iterable[Positions]:
        """Other partitions that this one suggests."""


def local_optima(
    model: Joint, exact: list[Positions], starts: Iterable[Positions], most: int, progress: bool
) -> list[Positions]:
    """The `exact` partitions with 0, 1, … breaks, and then the best found with up to `most`."""
    best: dict[int, tuple[float, Positions]] = {}
    queue = [model.added(exact[-1], 1), *starts]
    seen: set[Positions] = set()
    followed: set[Positions] = set()
    with progress_bar(len(queue), "Searching", progress, " starts") as bar:
        for start in queue:
            if len(exact) <= len(start) <= most and start not in seen:
                seen.add(start)
                cost, found = _moved(model, start)
                if improves := cost < best.get(len(found), (np.inf,))[0]:
                    best[len(found)] = cost, found
                if found not in followed and (improves or len(followed) < model.breadth):
                    followed.add(found)
                    queue += [model.added(found, 1)] if len(found) < most else []
                    queue += model.neighbours(found)
            bar.total = len(queue)
            bar.update()
    return [*exact, *(best[m][1] for m in range(len(exact), most + 1))]


def _moved(model: Joint, positions: Positions) -> tuple[float, Positions]:
    """Move each run of neighbouring breaks in turn, until none gains by it."""
    cost, count = model.rss(positions), min(model.together, len(positions))
    runs, settled, j = len(positions) - count + 1, 0, 0
    while settled < runs:
        held = positions[:j] + positions[j + count :]
        found, settled = model.added(held, count, positions[j : j + count]), settled + 1
        if found != positions and (lower := model.rss(found)) < cost:
            cost, positions, settled = lower, found, 0
        j = (j + 1) % runs
    return cost, positions
