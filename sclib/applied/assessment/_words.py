"""An assessment in plain words: a headline, and a remark for each of its changes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sclib._common import joined, number, numbers, p_is, pvalue
from sclib.applied.assessment._errors import Errors
from sclib.applied.assessment._explanations import best
from sclib.applied.assessment._picture import BREAKS, Change, Picture
from sclib.applied.assessment._subject import Subject
from sclib.axis import unfinished_cycles

if TYPE_CHECKING:
    from sclib.applied.assessment._assessment import Assessment

_COUNTS = ("A", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine", "Ten or more")
#: A p-value within this factor of alpha is borderline.
_BORDERLINE = 2.0
#: So many episodes are told in the headline, and so many in all. The rest are counted.
_HEADLINED, _TOLD = 2, 6
#: An episode is over if the level after it has regained this share of the way.
_BACK = 0.75


def errors_in_words(errors: Errors) -> str:
    p, d, q = 2 if errors.phi2 else int(errors.phi1 != 0), errors.unit_root, int(errors.theta != 0)
    if d:
        kind = f"unit root, ARIMA({p},1,{q})" if p or q else "random walk"
    else:
        kind = f"ARMA({p},{q})" if p and q else f"AR({p})" if p else "MA(1)" if q else "independent"
    return kind + (", fat tails" if np.isfinite(errors.df) else "")


@dataclass(frozen=True, eq=False)
class Words:
    found: Assessment

    @property
    def headline(self) -> str:
        found, recent = self.found, self.picture.recent
        if found.positions:
            sentences = [self._breaks, *["A slow drift would fit almost as well"] * self._may_drift]
        elif found._finding.doubt:
            sentences = [f"Cannot tell whether {self.subject.name} has a break: {self._doubt}"]
        elif recent:
            sentences = [f"Too soon to tell: {self._episode(recent)}"]
        elif found.verdict == "unclear":
            sentences = [f"Cannot tell whether {self.subject.name} has a break: {self._turn}"]
        else:
            sentences = [self._no_evidence]
        if self._is_borderline:
            sentences += [f"The evidence is borderline ({p_is(found.pvalue)})"]
        large = [one for one in self._episodes if self.picture.is_visible(one)]
        sentences += self._told(large[:_HEADLINED])
        if len(large) > _HEADLINED:
            sentences += [f"It has {_counted(len(large) - _HEADLINED, 'more such episode')}"]
        if recent and not sentences[0].startswith("Too soon"):
            sentences += [f"Lately {self._episode(recent)}"]
        return " ".join(f"{sentence}." for sentence in sentences)

    @property
    def remarks(self) -> tuple[str, ...]:
        parts = (
            self._on_the_verdict(),
            self._on_the_form(),
            self._on_seasons(),
            self._on_the_noise(),
        )
        return tuple(f"{sentence}." for part in parts for sentence in part)

    @property
    def subject(self) -> Subject:
        return self.found._subject

    @property
    def picture(self) -> Picture:
        return self.found._picture

    # The verdict

    @property
    def _breaks(self) -> str:
        positions, name = self.found.positions, self.subject.name
        if len(positions) == 1:
            return f"A break in {name} after {self._dates(positions)}: {self._at(positions[0])}"
        count = _COUNTS[min(len(positions), len(_COUNTS)) - 1]
        return f"{count} breaks in {name}, after {self._dates(positions)}"

    @property
    def _no_evidence(self) -> str:
        lasting = "lasting " * bool(self._episodes)
        told, spells = f"No evidence of a {lasting}break in {self.subject.name}", self._variances
        told += f", which {self._course}" * bool(self._course)
        if spells:
            verb = _verb(spells[0]) if len(spells) == 1 else "changes"
            told += f", but its variance {verb} after {self._dates(self.found.variance_positions)}"
        return told

    @property
    def _doubt(self) -> str:
        doubt = self.found._finding.doubt
        assert doubt is not None
        return {
            "unit root": "its errors wander as if they had a unit root, so there is no long-run "
            "relation that could be called stable or broken",
            "wanders": "it moves more than its lags explain, but a level that wanders does as well "
            "as breaks do",
            "curve": "it moves, but a smooth curve fits it as well as breaks do",
            "repeats": f"the best explanation leaves a pattern that repeats every {doubt.lag} "
            "observations",
        }[doubt.reason]

    @property
    def _turn(self) -> str:
        """What makes a series unclear: its largest swing, or else the breaks that fell short."""
        finding, picture = self.found._finding, self.picture
        excuse = "chance could do as much" + " among so many series" * bool(self.found._qvalue)
        broken = [one for one in finding.test.explanations if one.positions]
        if broken and (self.found._qvalue or not picture.chosen.wanders):
            nearly = Picture(finding, best(broken, finding.test.statistic))
            at = nearly.positions[0]
            return f"after {self.subject.date(at)} {self._at(at, nearly)}, but {excuse}"
        return f"{self._swing}, but a series that merely wanders often does as much"

    @property
    def _swing(self) -> str:
        """The largest move around a turning point: of the trend if it has one, or of the level."""
        picture, points, date = self.picture, self.found._mean_turns, self.subject.date
        levels, time = picture.levels_at_average, self.subject.axis.time
        if self.found.form.trend:
            edges = np.array([1, *points, len(levels)]) - 1
            path = np.log(levels) if self.found.form.log else levels
            lengths = np.diff(time[edges]).clip(1e-300)
            slopes = np.diff(path[edges]) / lengths
            i = int(np.argmax(np.abs(np.diff(slopes)) * np.minimum(lengths[1:], lengths[:-1])))
            turn = Change("trend", points[i], slopes[i], slopes[i + 1], (1.0, 1.0))
            return f"after {date(points[i])} {self._clause(turn)}"
        reach = len(levels) // 8 + 1
        windows = [np.arange(max(at - reach, 0), min(at + reach, len(levels))) for at in points]
        rows = max(windows, key=lambda rows: np.ptp(levels[rows]))
        start, end = sorted(rows[[levels[rows].argmin(), levels[rows].argmax()]])
        move = Change("level", start, levels[start], levels[end], (levels[start], levels[end]))
        return f"between {date(start + 1)} and {date(end + 1)} {self._clause(move)}"

    def _on_the_verdict(self) -> Iterator[str]:
        found, finding = self.found, self.found._finding
        for at in found.positions if len(found.positions) > 1 else ():
            yield f"After {self.subject.date(at)} {self._at(at)}"
        p, draws = p_is(found.pvalue), finding.test.draws
        if draws and np.isclose(found.pvalue, 1 / (1 + draws)):
            p = f"p ≤ {pvalue(found.pvalue).lstrip('< ')}, the least that {draws} draws can give"
        if found._qvalue is not None:
            yield f"Among so many series, one like this may be chance (q = {found._qvalue:.3f})"
        elif found.positions:
            yield f"A stable series would seldom look like this by chance ({p})"
        elif found.pvalue <= found.alpha:
            yield f"Breaks improve the fit by more than chance would ({p}), but that is not enough"
        else:
            yield f"What breaks would explain is within the reach of chance ({p})"
        if finding.doubt and finding.doubt.reason == "unit root":
            yield "To test the relation between the changes instead, pass diff=True"
        elif finding.doubt and finding.doubt.lag:
            yield f"To allow for that pattern, pass seasons={finding.doubt.lag}"
        elif self.picture.recent:
            enough = max(2 * self.subject.options.size, 2 * self._length(self.picture.recent))
            yield f"Whether the jump lasts will show once about {enough} observations follow it"
        elif found.verdict == "unclear":
            if found.turning_points:
                yield f"The chart turns after {self._dates(found.turning_points)}"
            yield (
                "To settle it, test a break that you know from outside the data, add a regressor "
                "that explains the swings, or use more data"
            )

    @property
    def _is_borderline(self) -> bool:
        found, draws = self.found, self.found._finding.test.draws
        is_near = 1 / _BORDERLINE < found.pvalue / found.alpha <= _BORDERLINE
        is_floor = bool(np.isclose(found.pvalue, 1 / (1 + draws)))
        return is_near and not (is_floor or found._finding.doubt or found._qvalue)

    @property
    def _may_drift(self) -> bool:
        """Whether a trend and no break would be about as good, at the usual penalty for a trend."""
        test, chosen = self.found._finding.test, self.picture.chosen
        rivals = [one.excused() for one in test.explanations if one.trend and not one.positions]
        return not chosen.trend and best([chosen, *rivals], test.penalty) is not chosen

    # The changes

    def _at(self, position: int, picture: Picture | None = None) -> str:
        """All that happens at a break. Of many coefficients, the two that move the fit most."""
        here = [
            one for one in (picture or self.picture).of_kind(*BREAKS) if one.position == position
        ]
        sds = dict(zip(self.subject.columns, self.subject.regressors.std(axis=1), strict=True))
        effects = [one for one in here if one.kind == "coefficient"]
        effects.sort(key=lambda one: -abs(one.after - one.before) * sds[str(one.term)])
        told = [*(one for one in here if one.kind != "coefficient"), *effects[:2]]
        told.sort(key=lambda one: one.kind == "level" and not self.picture.is_visible(one))
        return joined([*map(self._clause, told), *["the others move less"] * (len(effects) > 2)])

    def _clause(self, change: Change) -> str:
        values = _from_to(change.before, change.after)
        if change.kind == "trend":
            rates = map(self._rate, (change.before, change.after), change.levels)
            return f"the trend goes from {' to '.join(rates)} {self.subject.pace[0]}"
        if change.kind == "coefficient":
            return f"the effect of {change.term} goes {values}"
        if change.kind == "season":
            return f"the pattern by {change.term} changes, and its range goes {values}"
        what = "the level" + ", at the regressors' usual values," * bool(self.subject.columns)
        if self.found.form.log:
            by = _percent(np.log(change.after / change.before)).lstrip("−")
            return f"{what} {_verb(change)} by {by}, {values}"
        return f"{what} {_verb(change)} {values}"

    @property
    def _episodes(self) -> list[Change]:
        """Those that are over, the largest first."""
        found = [one for one in self.picture.of_kind("episode") if one is not self.picture.recent]
        return sorted(found, key=lambda one: -self._length(one) * (one.after - one.before) ** 2)

    def _told(self, episodes: list[Change]) -> Iterator[str]:
        for one in sorted(episodes, key=lambda one: one.position):
            told = self._episode(one)
            yield told[0].upper() + told[1:]

    def _episode(self, one: Change) -> str:
        date, values = self.subject.date, self.subject.raw[one.position : one.stop]
        usual, own, later = numbers(_without_dust([one.before, one.after, one.levels[1]]))
        name = self.subject.sample.response if self.subject.columns else self.subject.name
        own, against = "an average of " * bool(np.ptp(values)) + own, f"against a usual {usual}"
        if one is self.picture.recent:
            verb = "jumps" if one.after > one.before else "drops"
            return f"{name} {verb} to {own} after {date(one.position)}, {against}"
        if len(values) == 1:
            return f"one value, at {date(one.stop)}, is {own}, {against}"
        span = f"from {date(one.position + 1)} to {date(one.stop)}"
        if one.position == 0 or one.stop == len(self.subject.raw):
            return f"{span} {name} is at {own}, {against}"
        is_back = abs(one.levels[1] - one.before) <= (1 - _BACK) * abs(one.after - one.before)
        then = "comes back" if is_back else f"goes on at about {later}"
        return f"{span} {name} {_verb(one)} to {own}, {against}, and then {then}"

    def _length(self, episode: Change) -> int:
        return episode.stop - episode.position

    @property
    def _variances(self) -> list[Change]:
        """On a logarithmic scale, as shares of the level."""
        found = self.picture.of_kind("variance")
        if not self.found.form.log:
            return found
        return [
            c._replace(before=c.before / c.levels[0], after=c.after / c.levels[1]) for c in found
        ]

    def _on_the_noise(self) -> Iterator[str]:
        for one in self._variances:
            sds = _from_to(one.before, one.after)
            if self.found.form.log:
                sds = f"from {_percent(one.before)} to {_percent(one.after)}"
            yield (
                f"The variance {_verb(one)} after {self.subject.date(one.position)}: the standard "
                f"deviation of a shock goes {sds}"
            )
        episodes = self._episodes
        headlined = [one for one in episodes if self.picture.is_visible(one)][:_HEADLINED]
        yield from self._told([one for one in episodes[:_TOLD] if one not in headlined])
        if episodes:
            count = _counted(sum(map(self._length, episodes)), "observation")
            yield f"The fit and the test leave out {count}, in {_counted(len(episodes), 'episode')}"

    # The form

    def _on_the_form(self) -> Iterator[str]:
        found, form = self.found, self.found.form
        # An explanation that failed a check is not told, nor one that a late jump has bent.
        is_trusted = not (found._finding.doubt or (found._finding.late and self.picture.recent))
        in_headline = found.verdict == "no evidence" and self._course
        if form.trend and is_trusted and not (self.picture.of_kind("trend") or in_headline):
            apart = "Apart from the breaks, it" if found.positions else "It"
            apart = "Beside the regressors, it" if self.subject.columns else apart
            yield f"{apart} has a trend: it {self._trend}"
        if form.log:
            yield "It moves in proportion to its size, so it is judged on a logarithmic scale"
        if self.picture.chosen.wanders and is_trusted:
            what = "Its errors wander" if self.subject.columns else "It wanders"
            what += " around its trend" * form.trend
            yield f"{what}: shocks fade slowly or not at all, so long swings need no break"

    def _on_seasons(self) -> Iterator[str]:
        finding = self.found._finding
        if names := list(finding.response.seasons.parts):
            seasons = self.picture.seasonal(
                np.full(len(self.subject.raw), self.picture.course.mean())
            )
            span = number(float(np.ptp(seasons[~finding.holidays])), 3)
            size = f", whose high is about {span} above its low" * (finding.reshaping is None)
            yield f"It has a seasonal pattern, by {joined(names)}{size}. That is allowed for"
        if count := int(finding.holidays.sum()):
            yield (
                f"{_counted(count, 'observation')} stand apart at the same time of most years, and "
                "count as seasons"
            )
        untried = unfinished_cycles(self.subject.axis.scale)
        if self.subject.options.seasons is None and untried:
            what = {"month": "time of year", "quarter": "time of year"}.get(untried[0], untried[0])
            yield (
                f"A pattern by {what} could not be tried, since the data do not go through that "
                "cycle twice"
                + ". Such a pattern could pass for a break"
                * bool(self.found.positions)
            )

    @property
    def _course(self) -> str:
        """What a series with no break does."""
        if self.subject.columns:
            return ""
        return self._trend if self.found.form.trend else "wanders" * self.picture.chosen.wanders

    @property
    def _trend(self) -> str:
        slope = self.picture.slope(0)
        rate = self._rate(slope, self.picture.levels[0]).lstrip("−")
        return f"{'rises' if slope > 0 else 'falls'} by about {rate} {self.subject.pace[0]}"

    def _dates(self, positions: tuple[int, ...]) -> str:
        return joined(map(self.subject.date, positions), 5)

    def _rate(self, slope: float, level: float) -> str:
        rate = slope * self.subject.pace[1]
        return _percent(rate / level) if self.found.form.log else number(float(f"{rate:.2g}"))


def _verb(change: Change) -> str:
    return "rises" if change.after > change.before else "falls"


def _from_to(before: float, after: float) -> str:
    return "from {} to {}".format(*numbers(_without_dust([before, after])))


def _without_dust(values: list[float]) -> list[float]:
    """With 0 for what a fit's rounding error has left of it."""
    return [value * (abs(value) > 1e-9 * np.ptp(values)) for value in values]


def _percent(change: float) -> str:
    """A change in logarithms, as the percentage that it is."""
    value = 100 * np.expm1(min(change, 700))
    return number(value, 3 if abs(value) > 95 else 2) + "%"


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count > 1)}"
