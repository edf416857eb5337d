"""An explanation as a reader sees it: in the data's units, at every observation, and as changes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from sclib._common import FloatArray, IntArray
from sclib.applied.assessment._episodes import NEIGHBOURS, Span
from sclib.applied.assessment._estimates import Estimates
from sclib.applied.assessment._explanations import Explanation
from sclib.applied.assessment._finding import Finding
from sclib.applied.assessment._scan import JUMP, KINK

BREAKS = ("level", "trend", "coefficient", "season")
#: An episode that lies this many of the series' standard deviations from usual shows in its chart.
_VISIBLE = 0.25
#: The data near a change lie within this share of the sample.
_NEARBY = 0.1
#: Breaks in the mean and in the seasons that lie within so many cycles are one event.
_ONE_EVENT = 2


class Change(NamedTuple):
    """A row of `Assessment.changes`, and the usual `levels` just before it and just after."""

    kind: str
    position: int
    before: float
    after: float
    levels: tuple[float, float]
    term: str | None = None
    end: int | None = None

    @property
    def stop(self) -> int:
        """The position at which it is over."""
        return self.end or self.position


@dataclass(frozen=True, eq=False)
class Picture:
    """Here positions count all the observations."""

    finding: Finding
    chosen: Explanation

    @cached_property
    def estimates(self) -> Estimates:
        return Estimates(self.finding.response.y, self.finding.rivals, self.chosen)

    @cached_property
    def changes(self) -> list[Change]:
        found = [*self._breaks(), *self._seasons(), *self._variances(), *self._episodes()]
        return sorted(found, key=lambda change: change.position)

    def of_kind(self, *kinds: str) -> list[Change]:
        return [change for change in self.changes if change.kind in kinds]

    def is_visible(self, change: Change) -> bool:
        usual = self.level(self.finding.response.y, self.finding.response.rows)
        return bool(abs(change.after - change.before) >= _VISIBLE * usual.std())

    @cached_property
    def recent(self) -> Change | None:
        """The episode that is not over yet, if it shows."""
        axis = self.finding.subject.axis
        last = [one for one in self.of_kind("episode") if one.end == len(axis)]
        if axis.is_cross_section or not last or not axis.is_cut[last[0].position]:
            return None
        return last[0] if self.is_visible(last[0]) else None

    @cached_property
    def regimes(self) -> IntArray:
        """Each observation's row of the estimates."""
        return np.searchsorted(self.positions, self._all, side="right")

    @property
    def curve(self) -> FloatArray | None:
        """The smooth curve that is shown in place of breaks, if one does as well."""
        doubt = self.finding.doubt
        return doubt.curve if doubt and not self.chosen.positions else None

    @cached_property
    def course(self) -> FloatArray:
        """The fit without its seasons, on the response's own scale."""
        if self.curve is not None:
            return self.everywhere(self.curve)
        mean = (self.estimates.params[self.regimes] * self._terms.T).sum(axis=1)
        return np.asarray(mean + self.everywhere(self.estimates.swings))

    @cached_property
    def fitted(self) -> FloatArray:
        return self.seasonal(self.course)

    def seasonal(self, y: FloatArray) -> FloatArray:
        """A value like the response's for each observation, in the data's units and seasons."""
        gain, offset = self._seasonal
        return gain * self._plain(y, self._all) + offset

    def level(self, y: FloatArray, at: IntArray) -> FloatArray:
        """Values like the response's, at these observations, as averages over the seasons."""
        gain, offset = self._average
        return np.asarray(gain[at] * self._plain(y, at) + offset[at])

    @cached_property
    def levels(self) -> FloatArray:
        """The line on the chart."""
        return self.level(self.course, self._all)

    @cached_property
    def levels_at_average(self) -> FloatArray:
        """The same, if the regressors stayed at their averages."""
        moved = self.estimates.params[self.regimes, KINK + 1 :] * self.finding.subject.X.T
        return self.level(self.course - moved.sum(axis=1), self._all)

    def slope(self, at: int) -> float:
        """The trend at an observation, in the data's units for each unit of the axis' time."""
        response, time = self.finding.response, self.finding.subject.axis.time
        slope = self.estimates.params[self.regimes[at], KINK] * np.ptp(self._terms[KINK])
        size = self.levels[at] if response.log else self._average[0][at]
        return float(slope * (abs(slope) > 1e-9) * response.unit * size / np.ptp(time))

    @cached_property
    def coefficients(self) -> tuple[FloatArray, FloatArray]:
        """Of the regressors in each regime, in their own units; and the units' factors."""
        units = self.finding.response.unit / self.finding.subject.regressors.std(axis=1)
        return self.estimates.params[:, KINK + 1 :] * units, units

    def bounds(self, level: float) -> dict[int, list[int]]:
        """Each break's lower and upper position."""
        response, reshaped = self.finding.response, self.finding.reshaping
        found = {} if reshaped is None else {self._reshaped: reshaped.bounds(level)[:, 0]}
        bounds = self.estimates.bounds(self.finding.subject.sample[response.rows], level)
        found |= dict(zip(self.positions, bounds.T, strict=True))
        return {
            at: [min(response.position(lower), at), max(int(response.rows[upper]), at)]
            for at, (lower, upper) in sorted(found.items())
        }

    def _breaks(self) -> Iterator[Change]:
        columns, values = self.finding.subject.columns, self.coefficients[0]
        for i, (at, terms) in enumerate(zip(self.positions, self.estimates.terms, strict=True)):
            if JUMP in terms:
                yield Change("level", at, *(levels := self._sides(i)), levels)
            if KINK in terms:
                yield Change("trend", at, self.slope(at - 1), self.slope(at), self._around(at))
            for j in (j - KINK - 1 for j in terms if j > KINK):
                before, after = values[i : i + 2, j]
                yield Change("coefficient", at, before, after, self._around(at), columns[j])

    def _sides(self, i: int) -> tuple[float, float]:
        """The level on each side of a break, at one time and for the regressors around it."""
        at, size = self.positions[i], self.finding.rivals.size
        terms = self._terms[:, max(at - size, 0) : at + size].mean(axis=1)
        terms[KINK], ends = self._terms[KINK, at], np.array([at - 1, at])
        y = self.estimates.params[i : i + 2] @ terms + self.everywhere(self.estimates.swings)[at]
        if self._is_walk:
            y = self.finding.response.y[self.chosen.positions[i] - 1 :][:2]
        before, after = self.level(y, ends).clip(*self._range_near(at, at))
        return float(before), float(after)

    def _seasons(self) -> Iterator[Change]:
        if found := self.finding.reshaping:
            at = self._reshaped
            profiles = (found.profile(side, self.course[at - 1 + side]) for side in (0, 1))
            before, after = (float((one.max() - one.min()).median()) for one in profiles)
            yield Change("season", at, before, after, self._around(at), found.name)

    def _variances(self) -> Iterator[Change]:
        response = self.finding.response
        for position in self.finding.variance_positions:
            levels = self._around(at := response.position(position))
            sds = self.finding.spread[position - 1 : position + 1] * response.unit
            before, after = sds * levels if response.log else sds
            yield Change("variance", at, before, after, levels)

    def _episodes(self) -> Iterator[Change]:
        spans, late = self.finding.episodes, self.finding.late
        if late and max(self.positions, default=-np.inf) < late.start - self.finding.rivals.size:
            spans = [*(one for one in spans if one.end <= late.start), late]
        return map(self._episode, spans)

    def _episode(self, span: Span) -> Change:
        """Its usual level is what its own seasons and regressors would give, going by one side."""
        response, (gain, offset) = self.finding.response, self._seasonal
        rows, raw = np.arange(span.start, span.end), self.finding.subject.raw
        split, levels = int(np.searchsorted(response.rows, span.start)), []
        earlier, later = np.split(np.arange(len(response.y)), [split])
        sides = [side[:NEIGHBOURS] for side in (earlier[::-1], later) if len(side)]
        for side in sides[0], sides[-1]:
            at = response.rows[side[0]]
            y = self.estimates.params[self.regimes[at]] @ self._terms[:, rows]
            if self.chosen.wanders or self.curve is not None:
                y += np.median((response.y - self.estimates.mean)[side])
            usual = gain[rows] * self._plain(y, np.full(len(rows), at)) + offset[rows]
            levels += [float(usual.mean().clip(*self._range_near(span.start, span.end)))]
        own = float(raw[rows].mean())
        return Change("episode", span.start, levels[0], own, (levels[0], levels[1]), end=span.end)

    def _range_near(self, start: int, end: int) -> tuple[float, float]:
        """Of the data, over a whole cycle at least. A fit beyond it is no level of the chart."""
        raw, parts = self.finding.subject.raw, self.finding.response.seasons.parts.values()
        cycles = [len(raw) / float(np.ptp(part.cycle.turns)) for part in parts]
        reach = round(max([2 * NEIGHBOURS, _NEARBY * len(raw), *cycles]))
        near = raw[max(start - reach, 0) : end + reach]
        return float(near.min()), float(near.max())

    def _around(self, position: int) -> tuple[float, float]:
        return float(self.levels[position - 1]), float(self.levels[position])

    @property
    def _is_walk(self) -> bool:
        """Whether the level is the observation itself."""
        return self.chosen.wanders and self.estimates.rho == 1 and not len(self.finding.rivals.X)

    @cached_property
    def positions(self) -> list[int]:
        """Of the breaks in the mean. One close to a clearer break in the seasons takes its date."""
        found = [self.finding.response.position(at) for at in self.chosen.positions]
        if found and (reshaped := self.finding.reshaping):
            at, turns = reshaped.at, reshaped.turns
            i = int(np.abs(np.subtract(found, at)).argmin())
            is_clearer = reshaped.statistic > self.finding.test.statistic
            found[i] = (
                at if is_clearer and abs(turns[found[i]] - turns[at]) < _ONE_EVENT else found[i]
            )
        return found

    @property
    def _reshaped(self) -> int:
        """Where the seasons change: with the mean, if that has a break so close."""
        found = self.finding.reshaping
        assert found is not None
        near = (
            at for at in self.positions if abs(found.turns[at] - found.turns[found.at]) < _ONE_EVENT
        )
        return min(near, key=lambda at: abs(at - found.at), default=found.at)

    @cached_property
    def _all(self) -> IntArray:
        return np.arange(len(self.finding.subject.raw))

    @cached_property
    def _terms(self) -> FloatArray:
        subject = self.finding.subject
        return np.vstack([1.0 + 0 * self._all, self.finding.rivals.time(subject.slots), subject.X])

    def everywhere(self, values: FloatArray) -> FloatArray:
        """Values for the response's rows, joined up across the other observations."""
        return np.interp(self._all, self.finding.response.rows, values)

    def _plain(self, y: FloatArray, at: IntArray) -> FloatArray:
        return self.finding.response.raw(y) * self._smearing[self.regimes[at]]

    @cached_property
    def _smearing(self) -> FloatArray:
        """By regime, what turns a fit of logarithms into one of the mean."""
        response, count = self.finding.response, len(self.positions) + 1
        if not response.log:
            return np.ones(count)
        rows, raw = response.rows, self.finding.subject.raw
        ratios = (raw / response.seasonal(self.course))[rows]
        return np.bincount(self.regimes[rows], ratios) / np.bincount(self.regimes[rows])

    @cached_property
    def _seasonal(self) -> tuple[FloatArray, FloatArray]:
        """What the seasons multiply each observation by, and what they add to it."""
        response, holidays = self.finding.response, self.finding.holidays
        effect = response.unit * response.pattern.effect
        gain = response.factor * (np.exp(effect) if response.log else 1.0)
        offset = response.factor * (0.0 if response.log else effect)
        if holidays.any():
            gaps = self.finding.subject.raw - gain * self._plain(self.course, self._all) - offset
            days = np.rint(365 * (self.finding.subject.cycles["time of year"].turns % 1))
            offset[holidays] += pd.Series(gaps[holidays]).groupby(days[holidays]).transform("mean")
        return gain, offset

    @cached_property
    def _average(self) -> tuple[FloatArray, FloatArray]:
        """The same over all the seasons that occur, on each side of a break in them."""
        side = 1 * (self._all >= (self._reshaped if self.finding.reshaping else 0))
        gain, offset = (
            np.bincount(side, part) / np.bincount(side).clip(1) for part in self._seasonal
        )
        return gain[side], offset[side]
