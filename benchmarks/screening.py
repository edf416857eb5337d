"""The error rates and the speed in docs/screening.md: ``python -m benchmarks.screening``."""

import argparse
import time
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

import sclib
from benchmarks.pages import DOCS, fill, markdown
from benchmarks.reports import ar


class Design(NamedTuple):
    """Monthly series, of which the first `broken` shift by `size` somewhere in the middle half."""

    rhos: tuple[float, ...]
    broken: int = 5
    size: float = 2.5
    common: float = 0.0  # the share of the errors' variance that all series have in common
    series: int = 50
    n: int = 100

    def draw(self, rng: Generator) -> pd.DataFrame:
        """A table with a column for each series."""
        shared, columns = ar(rng, self.n, self.rhos[0]), []
        for j in range(self.series):
            own = ar(rng, self.n, self.rhos[j % len(self.rhos)])
            after = np.arange(self.n) >= rng.integers(self.n // 4, 3 * self.n // 4)
            errors = np.sqrt(1 - self.common) * own + np.sqrt(self.common) * shared
            columns.append(errors + self.size * after * (j < self.broken))
        months = pd.period_range("2000-01", periods=self.n, freq="M")
        return pd.DataFrame(np.transpose(columns), months)


DESIGNS = {
    "independent errors, 5 shifts of 2.5": Design((0,)),
    "ρ = 0.5, half the variance in common, 5 shifts of 4": Design((0.5,), size=4, common=0.5),
    "ρ = 0.9 and random walks, no break": Design((0.9, 1), broken=0),
    "only 60 months, independent errors, no break": Design((0,), broken=0, n=60),
}
LARGE = Design((0, 0.3, 0.6), broken=20, size=3, series=1000, n=200)


def discoveries(design: Design, table: pd.DataFrame, n_jobs: int) -> tuple[int, int]:
    """The true breaks and the false ones that are found."""
    found = (sclib.screen(table, n_jobs=n_jobs)["verdict"] == "break").to_numpy()
    return int(found[: design.broken].sum()), int(found[design.broken :].sum())


def rates(tables: int, n_jobs: int) -> str:
    """The false discovery rate and the power on each design."""
    rows = []
    for i, (name, design) in enumerate(DESIGNS.items()):
        drawn = (design.draw(np.random.default_rng([i, rep])) for rep in range(tables))
        true, false = np.transpose([discoveries(design, table, n_jobs) for table in drawn])
        shares = false / np.maximum(true + false, 1)
        power = f"{true.mean() / design.broken:.0%}" if design.broken else ""
        stable = tables * (design.series - design.broken)
        rows.append([name, tables, f"{false.sum()} of {stable:,}", f"{shares.mean():.1%}", power])
    header = ["50 series of 100 months", "tables", "stable series called a break"]
    return markdown(pd.DataFrame(rows, columns=[*header, "false discovery rate", "shifts found"]))


def speed() -> str:
    """In one process and in its own CPU time, which other work on the machine hardly moves."""
    table = LARGE.draw(np.random.default_rng(0))
    sclib.assess(table[0])  # loads what is compiled
    start = time.process_time()
    true, false = discoveries(LARGE, table, 1)
    return (
        f"A table of {LARGE.series:,} series of {LARGE.n} months, with ρ from 0 to 0.6 and "
        f"{LARGE.broken} shifts of {LARGE.size:g}, takes {time.process_time() - start:.0f} CPU "
        f"seconds, which the workers share. It gives {true} true breaks and {false} false."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("rates", "speed"), help="one of the two parts")
    parser.add_argument("--tables", type=int, default=10, help="for each design")
    parser.add_argument("--jobs", type=int, default=-1, help="workers, for the rates")
    options = parser.parse_args()
    parts = {"rates": lambda: rates(options.tables, options.jobs), "speed": speed}
    for part in [options.only] if options.only else parts:
        fill(DOCS / "screening.md", {part: parts[part]()})
