import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import sclib
from sclib import simulation
from sclib.simulation import TESTS, Test, grid, null, single_break
from sclib.simulation._tests import run_test


def study(*arguments, **options):
    return simulation.study(*arguments, **{"n_jobs": 1, "progress": False, **options})


def public_call(name, model, h=0.15, trim=0.15, cov=None, **how):
    """Each test as a user would write it, without the table of recipes in the library."""
    if name.endswith("-f"):
        return sclib.f_statistics(model, trim=trim, cov=cov).test(name[:3], **how)
    on_scores = {
        "double-max": "max",
        "score-range": "range",
        "score-mosum": "max",
        "nyblom-hansen": "mean-l2",
        **{name: name for name in ("max-l2", "sup-lm", "ave-lm", "exp-lm")},
    }
    if name in on_scores:
        process = sclib.score_process(model, cov=cov, h=h if name == "score-mosum" else None)
        return process.test(on_scores[name], trim=trim, **how)
    kind = name.removesuffix("-alt").removesuffix("-range")
    return sclib.fluctuation_process(model, kind=kind, h=h, cov=cov).test(
        "range" if name.endswith("-range") else "max",
        "alternative" if name.endswith("-alt") else "standard",
        **how,
    )


@pytest.fixture(scope="module")
def batch():
    """Responses with a level, a scale and a break of their own, their partners, and X."""
    rng = np.random.default_rng(0)
    X = np.column_stack([np.ones(40), rng.normal(3, 2, 40)])
    Y, partners = rng.standard_normal((2, 40, 4))
    Y[20:] += [0, 0.3, 0.6, 1]
    return Y * [1, 10, 0.1, 3] + X @ rng.normal(size=(2, 4)), partners, X


@pytest.mark.parametrize(
    "settings",
    [{}, {"h": 0.3, "trim": 0.25, "method": "limit"}, {"cov": sclib.HC(), "trim": 0.4}],
    ids=["default", "limit", "robust"],
)
@pytest.mark.parametrize("name", TESTS)
def test_a_batch_equals_the_public_calls(batch, name, settings):
    Y, partners, X = batch
    test = Test(name, **settings)
    ours, theirs = ([public_call(name, (y, X), **settings) for y in A.T] for A in (Y, partners))
    process, arguments = test._on(Y[:, 0], X)
    assert_allclose(process._statistics_of(Y, **arguments), [r.statistic for r in ours], 1e-9)
    pvalues, extreme = run_test(test, Y, partners, X, np.random.default_rng(0))
    assert_allclose(pvalues, [r.pvalue for r in ours], 1e-7)
    assert list(extreme) == [b.statistic >= a.statistic for a, b in zip(ours, theirs, strict=True)]


@pytest.mark.parametrize("method", ["simulated", "bootstrap"])
@pytest.mark.parametrize("name", TESTS)
def test_a_redrawn_batch_equals_the_public_calls(batch, name, method):
    Y, partners, X = batch
    rng = np.random.default_rng(1)
    expected = [public_call(name, (y, X), method=method, reps=39, seed=rng).pvalue for y in Y.T]
    found = run_test(Test(name, method=method, reps=39), Y, partners, X, np.random.default_rng(1))
    assert_allclose(found[0], expected)


def test_power_and_epv_agree_with_theory():
    def z_test(y, X):
        return stats.norm.sf((y[8:].mean() - y[:8].mean()) * 2)

    # The statistic is N(g/2, 1), and N(0, 1) without the break.
    row = study(single_break(16, g=3), z_test, reps=2000, alpha=0.1).iloc[0]
    power, epv = stats.norm.sf(stats.norm.isf(0.1) - 1.5), stats.norm.cdf(-1.5 / np.sqrt(2))
    assert row["rejection_se"] == pytest.approx(np.sqrt(power * (1 - power) / 2000), rel=0.1)
    assert row["epv_se"] == pytest.approx(np.sqrt(epv * (1 - epv) / 2000), rel=0.1)
    assert abs(row["rejection_rate"] - power) < 3 * row["rejection_se"]
    assert abs(row["epv"] - epv) < 3 * row["epv_se"]
    # With shared errors the break can only raise this statistic.
    assert study(single_break(16, g=3), z_test, reps=50, null_errors="same")["epv"].item() == 0


def test_a_simulated_test_is_exact_where_the_limit_is_not():
    tests = {"exact": Test("ols-mosum", method="simulated", reps=19), "limit": "ols-mosum"}
    table = study(null(30), tests, reps=2000).set_index("test")
    margin = 3 * np.sqrt(0.05 * 0.95 / 2000)
    assert abs(table.loc["exact", "rejection_rate"] - 0.05) < margin
    assert table.loc["limit", "rejection_rate"] < 0.05 - margin
    assert abs(table.loc["exact", "epv"] - 0.5) < 3 * table.loc["exact", "epv_se"]


def test_a_function_sees_the_samples_of_the_named_tests():
    def own(y, X):
        return sclib.fluctuation_process((y, X)).test()

    table = study(single_break(1000), ["ols-cusum", own], reps=70)  # in several blocks
    assert list(table["test"]) == ["ols-cusum", "own"]
    assert list(table[["rejection_rate", "epv"]].nunique()) == [1, 1]


def test_every_replication_counts_once_and_ties_count_half():
    row = study(null(5), lambda y, X: 0.05, reps=1001).iloc[0]
    assert (row["rejection_rate"], row["epv"]) == (1, 0.5)


def test_the_table_has_a_row_for_each_design_and_test():
    table = study(grid(single_break, g=[0, 30]), ["sup-f", Test("me", h=0.5)], reps=40)
    assert list(table["g"]) == [0, 0, 30, 30]
    assert list(table["test"]) == ["sup-f", "me, h=0.5"] * 2
    assert list(table["rejection_rate"] == 1) == [False, False, True, True]


# Several batches of several designs, so that workers can finish them out of order.
STUDY = {
    "designs": [single_break(30), simulation.random_walk(700), simulation.ar_errors(20)],
    "tests": {"cusum": "ols-cusum", "f": "sup-f", "own": lambda y, X: float(y[-1] < 1)},
    "reps": 1100,
    "seed": 7,
}


@pytest.fixture(scope="module")
def serial():
    return study(**STUDY)


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_one_seed_gives_one_result_whatever_the_workers(serial, backend):
    with joblib.parallel_config(backend):
        pd.testing.assert_frame_equal(study(**STUDY, n_jobs=2), serial, check_exact=True)


def test_a_dask_cluster_gives_the_serial_result(serial, tmp_path):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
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
        found = simulation.study(**STUDY, progress=False)
    assert tasks.data, "the cluster did none of the work"
    pd.testing.assert_frame_equal(found, serial, check_exact=True)


def test_another_seed_gives_another_result(serial):
    assert not study(**STUDY | {"seed": 8})["epv"].equals(serial["epv"])


def test_a_result_does_not_depend_on_the_other_tests():
    tests = [Test(name, method="bootstrap", reps=19) for name in ("sup-f", "ols-cusum")]
    both, alone = (study(single_break(30), chosen, 100, 0.5) for chosen in (tests, tests[1]))
    assert both.iloc[1].to_dict() == alone.iloc[0].to_dict()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"designs": []}, "at least one design"),
        ({"designs": [null().draw()]}, "at least one design"),
        ({"designs": null}, "at least one design"),
        ({"tests": []}, "at least one test"),
        ({"tests": None}, "at least one test"),
        ({"tests": "supF"}, "sup-f"),
        ({"tests": ["re", "re"]}, "same name"),
        ({"tests": Test("me", h=15)}, "h=15"),
        ({"tests": Test("re", method="simulated", reps=9)}, "reps of at least 19"),
        ({"tests": lambda y, X: 1.5}, "it gave 1.5"),
        ({"tests": lambda y, X: np.nan}, "it gave nan"),
        ({"tests": lambda y, X: y}, "TestResult or a p-value"),
        ({"tests": lambda y, X: None}, "it gave None"),
        ({"tests": lambda y, X: True}, "it gave True"),
        ({"reps": 0}, "reps=0"),
        ({"alpha": 5}, "alpha=5"),
        ({"seed": -1}, "seed=-1"),
        ({"null_errors": "shared"}, "null_errors='shared'"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        study(**{"designs": null(), "reps": 5, **arguments})


@pytest.mark.parametrize("setting", [{"method": "exact"}, {"reps": 0}])
def test_a_bad_setting_is_refused_before_any_study(setting):
    with pytest.raises(ValueError, match=f"{next(iter(setting))}="):
        Test("sup-f", **setting)
