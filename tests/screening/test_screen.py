"""Many series at once: the table's shapes, the correction, and the workers."""

import joblib
import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

import sclib
from sclib.applied.screening._discoveries import _drawn_on, qvalues

MONTHS = pd.period_range("2010-01", periods=60, freq="M", name="month")
WIDE = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 14)), MONTHS).add_prefix("s")
WIDE["s3"] += 6 * (np.arange(60) >= 24)
FEW = WIDE[["s5", "s3", "s1"]]
LONG = FEW.melt(var_name="shop", value_name="sales", ignore_index=False)


def screen(*arguments, **options):
    return sclib.screen(*arguments, **{"n_jobs": 1} | options)


def broken(found):
    return found.loc[found["verdict"] == "break", "dates"].map(lambda d: [*map(str, d)]).to_dict()


@pytest.fixture(scope="module")
def serial():
    return screen(WIDE)


def test_one_break_survives_a_correction_that_the_least_p_of_assess_would_not(serial):
    assert sclib.assess(WIDE["s3"]).pvalue * 14 > 0.05
    assert list(serial) == ["verdict", "pvalue", "qvalue", "dates", "headline", "problem"]
    assert list(serial.index) == list(WIDE)
    assert broken(serial)["s3"] == ["2011-12"]
    assert (serial.loc[list(broken(serial)), "qvalue"] <= 0.05).all()
    assert serial["qvalue"].to_numpy() == pytest.approx(
        multipletests(serial["pvalue"], method="fdr_bh")[1]
    )


def test_a_single_series_has_the_verdict_of_assess():
    row, alone = screen(WIDE["s3"]).iloc[0], sclib.assess(WIDE["s3"])
    assert tuple(row[:5]) == ("break", alone.pvalue, alone.pvalue, alone.dates, alone.headline)


def test_a_break_that_the_correction_overrules_is_gone_from_its_whole_row():
    shifted = (sclib.assess(WIDE[name] + (np.arange(60) >= 30)) for name in WIDE)
    weak = next(one.fitted + one.resid for one in shifted if one.dates and one.pvalue > 0.01)
    row = screen(WIDE.drop(columns="s3").assign(s0=weak)).loc["s0"]
    assert row["qvalue"] > 0.05
    assert (row["verdict"] != "break", row["dates"]) == (True, ())
    assert not row["headline"].startswith("A break")


def monte_carlo(true, rng):
    """P-values that are counted from draws, as `assess` counts them, and the draws asked for."""
    asked = []

    def finer(which, draws):
        asked.extend([draws] * len(which))
        return (1 + rng.binomial(draws, true[which])) / (1 + draws)

    return _drawn_on((1 + rng.binomial(199, true)) / 200, 0.05, finer), asked


@pytest.mark.parametrize("breaks", [0, 1, 20, 400])
def test_drawing_on_finds_every_clear_break_and_keeps_the_false_discovery_rate(breaks):
    rng, shares = np.random.default_rng(breaks), []
    for _ in range(200):
        p, asked = monte_carlo(np.r_[np.zeros(breaks), rng.uniform(size=500 - breaks)], rng)
        found = qvalues(p) <= 0.05
        assert found[:breaks].all()
        assert sum(asked) < 500 * 199 * 2
        shares.append(found[breaks:].sum() / max(found.sum(), 1))
    assert np.mean(shares) <= 0.05 + 2 * np.std(shares) / np.sqrt(200)


STACKED = {
    "dates in the index": LONG,
    "dates in a column": LONG.reset_index(),
    "dates as text": LONG.set_axis(LONG.index.astype(str).rename("ds")).reset_index(),
    "two levels": LONG.set_index("shop", append=True),
    "interleaved": LONG.sort_index(kind="stable"),
    "categories": LONG.astype({"shop": pd.CategoricalDtype(["s1", "s3", "s5", "unused"])}),
}


@pytest.mark.parametrize("form", STACKED)
def test_groups_give_what_columns_give(form):
    found, wide = screen(STACKED[form], by="shop"), screen(FEW)
    assert broken(found) == {"s3": ["2011-12"]}
    assert found["qvalue"].to_dict() == wide["qvalue"].to_dict()
    assert found.index.name == "shop"


def test_regressors_are_shared_and_are_no_series():
    x = WIDE["s3"]
    table = pd.DataFrame({"x": x, "follows": 2 * x + WIDE["s1"], "not": 2 * x + WIDE["s2"]})
    table["not"] += 9 * (np.arange(60) >= 40)
    found = screen(table, x="x")
    assert (list(found.index), broken(found)) == (["follows", "not"], {"not": ["2013-04"]})


def test_a_bad_series_is_a_row_with_its_problem_and_changes_no_other():
    bad = {
        "flat": 1.0,
        "empty": np.nan,
        "words": "a",
        "wild": WIDE["s0"].mask(MONTHS.month == 1, np.inf),
    }
    found = screen(FEW.assign(**bad, short=WIDE["s0"][:5]))
    pd.testing.assert_frame_equal(found[:3], screen(FEW), check_dtype=False)
    failed = found[3:]
    assert failed["problem"].notna().all()
    assert not failed["problem"].str.contains("failed with").any()
    assert failed[["verdict", "pvalue", "qvalue", "headline"]].isna().all(axis=None)
    assert screen(pd.DataFrame(bad))["problem"].notna().all()


def test_a_bad_cell_or_a_missing_label_spoils_only_its_group():
    table = LONG.astype(object)
    table.iloc[3, 1] = "closed"
    table.iloc[120:, 0] = None
    found = screen(table, "sales", "shop")
    assert broken(found) == {"s3": ["2011-12"]}
    assert "closed" in found["problem"].iloc[0]
    assert "no value in 'shop'" in found["problem"].iloc[2]


def test_a_warning_names_its_series():
    with pytest.warns(UserWarning, match="In s5, s3 and s1: .*missing values.*2010-06"):
        screen(FEW.mask(MONTHS.to_series() == "2010-06", axis=0))


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (LONG, {"by": "store"}, "by='store' is not a column"),
        (LONG.assign(cost=1.0), {"by": "shop"}, "name one response"),
        (FEW, {"y": "s1", "x": "s1"}, "only one of"),
        (FEW[[]], {}, "no series"),
        (FEW[["s1", "s1"]], {}, "more than one column 's1'"),
        (FEW, {"alpha": 5}, "alpha"),
        (FEW, {"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_arguments(table, options, message):
    with pytest.raises(ValueError, match=message):
        screen(table, **options)


def test_two_workers_give_the_serial_result(serial):
    pd.testing.assert_frame_equal(screen(WIDE, n_jobs=2), serial, check_exact=True)


def test_a_dask_cluster_gives_the_serial_result(serial, tmp_path):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
    )
    with (
        cluster,
        distributed.Client(cluster),
        distributed.get_task_stream() as tasks,
        joblib.parallel_config("dask"),
    ):
        found = sclib.screen(WIDE)
    assert tasks.data, "the cluster did none of the work"
    pd.testing.assert_frame_equal(found, serial, check_exact=True)
