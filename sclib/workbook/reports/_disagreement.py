"""Why a customary test may say otherwise than the verdict, by what was found in these data."""

from collections.abc import Iterator

from sclib._common import joined
from sclib.applied.assessment import Assessment
from sclib.workbook.reports._tests import Record

#: The share at either end in which the F tests and supLM look for no break.
_TRIMMED = 0.15


def disagreement(records: list[Record], found: Assessment, alpha: float, n: int) -> str:
    """The tests that disagree with the verdict, and the reasons that apply. Empty if none does."""
    is_break = bool(found.positions)
    odd = [record for record in records if (record["pvalue"] <= alpha) != is_break]
    if not odd:
        return ""
    who, one = _named(odd, records), len(odd) == 1
    if is_break:
        told = f"{who} {'does' if one else 'do'} not reject, which is no evidence of stability."
        reasons, otherwise = (
            _missed(odd, found, n),
            "Each test is strong against some changes only.",
        )
    else:
        told = f"{who} reject{'s' * one}, but that is not enough for a break."
        reasons = _misled(odd, found)
        otherwise = (
            "Among so many tests one may reject by chance, and the verdict asks more of a break: "
            "it must also do better than a trend and than errors that wander."
        )
    return " ".join([told[0].upper() + told[1:], *(list(reasons) or [otherwise])])


def _named(odd: list[Record], records: list[Record]) -> str:
    if len(odd) == len(records):
        return "these tests"
    kinds = []
    for is_robust, word in ((False, "plain"), (True, "robust")):
        names = [record["name"] for record in odd if record["robust"] == is_robust]
        if len(names) > 1 and len(names) == sum(one["robust"] == is_robust for one in records):
            kinds.append(f"all the {word} tests")
        elif names:
            kinds.append(f"the {word} {joined(names)} test{'s' * (len(names) > 1)}")
    return " and ".join(kinds)


def _missed(odd: list[Record], found: Assessment, n: int) -> Iterator[str]:
    kinds = set(found.changes["kind"])
    if any(not _TRIMMED * n <= at <= (1 - _TRIMMED) * n for at in found.positions):
        yield "A break lies near an end of the sample, where these tests see little."
    if len(found.positions) > 1:
        yield "Most of them look for one break, and several can cancel."
    if found.form.diff and "level" in kinds:
        yield "In the changes, a jump in the level is a single observation."
    if "season" in kinds:
        yield "They do not test the seasonal pattern."
    if kinds & {"coefficient", "trend"} and any("SUM" in record["name"] for record in odd):
        yield "A CUSUM or MOSUM test follows the mean error, which a new slope may leave near zero."
    if any(record["robust"] for record in odd):
        yield "A robust test can take a break for autocorrelation, and so lose its power."


def _misled(odd: list[Record], found: Assessment) -> Iterator[str]:
    kinds = set(found.changes["kind"])
    if found.verdict == "unclear":
        yield "A rejection shows that the data move, and not that a break is what moves them."
    if not found.form.errors.startswith(("independent", "random walk")):
        yield (
            "The errors are autocorrelated. That makes a plain test reject a stable series too "
            "often, and a robust one too if it is strong."
        )
    if "episode" in kinds:
        yield "An episode, as in the table of changes, can make a test reject by itself."
    if "variance" in kinds:
        yield "The variance changes, which these tests do not expect."
