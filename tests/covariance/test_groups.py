import pickle
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import linalg, stats

import sclib
from sclib import Clustered, DriscollKraay, PanelCorrected, coef_test

F = "y ~ x"


def panel(units=32, periods=31, seed=0):
    """Unbalanced in its odd years, and in no order."""
    rng = np.random.default_rng(seed)
    unit, t = np.divmod(np.arange(units * periods), periods)
    x, z, u = rng.normal(size=(3, len(t)))
    u += rng.normal(size=units)[unit] + rng.normal(size=periods)[t] * x
    table = {"firm": [f"f{i}" for i in unit], "t": t, "x": x, "z": z, "y": 1 + x + u}
    table |= {"w": rng.uniform(1, 4, len(t)), "count": rng.poisson(np.exp(0.3 * (x + u)))}
    return pd.DataFrame(table)[(t % 2 == 0) | (rng.random(len(t)) < 0.9)].sample(
        frac=1, random_state=1
    )


DATA = panel()
ESTIMATORS = [
    Clustered("firm"),
    Clustered(["firm", "t"], "HC3"),
    DriscollKraay("t"),
    PanelCorrected("firm", "t", pairwise=True),
]


def design(data):
    return np.column_stack([np.ones(len(data)), data["x"]])


def by_pairs(X, y, weights):
    """The sandwich with a weight, or a covariance, for each pair of observations."""
    pull = np.linalg.pinv(X)
    return pull @ weights(y - X @ pull @ y) @ pull.T


def same(column):
    return np.equal.outer(*[np.asarray(column)] * 2)


def white(X, y, linked):
    return by_pairs(X, y, lambda u: np.outer(u, u) * linked)


def test_several_ways_link_the_observations_that_share_any_cluster():
    expected = white(design(DATA), DATA["y"].to_numpy(), same(DATA["firm"]) | same(DATA["t"]))
    ways = DATA[["firm", "t"]]
    for by in (
        ["firm", "t"],
        ways,
        ways.to_numpy(),
        ["firm", list(DATA["t"])],
        pd.MultiIndex.from_frame(ways),
    ):
        np.testing.assert_allclose(Clustered(by, "HC0", False)(F, DATA), expected)


@pytest.mark.parametrize("size", [1, 2, 7])
def test_hc2_takes_the_root_of_each_block_of_the_hat_matrix(size):
    data = DATA[:211].assign(g=np.arange(211) // size)
    X = np.column_stack([design(data), data["z"]])
    root = linalg.inv(linalg.sqrtm(np.eye(211) - X @ np.linalg.pinv(X) * same(data["g"])))
    expected = by_pairs(
        X, data["y"].to_numpy(), lambda u: np.outer(root @ u, root @ u) * same(data["g"])
    )
    np.testing.assert_allclose(Clustered("g", "HC2")("y ~ x + z", data), expected)


def test_hc3_is_the_jackknife_also_with_weights():
    fit = smf.wls(F, DATA, weights=DATA["w"]).fit()
    others = (DATA[DATA["firm"] != firm] for firm in DATA["firm"].unique())
    moves = (
        np.array([sm.WLS(d["y"], design(d), d["w"]).fit().params for d in others])
        - fit.params.to_numpy()
    )
    np.testing.assert_allclose(Clustered("firm", "HC3", False)(fit), moves.T @ moves * 31 / 32)


def test_cluster_dummies_get_a_warning_and_leave_the_slope_as_if_absorbed():
    within = DATA[["y", "x"]] - DATA.groupby("firm")[["y", "x"]].transform("mean")
    cov = Clustered(DATA["firm"], "HC2")
    with pytest.warns(UserWarning, match="singles out one cluster"):
        dummies = cov("y ~ x + C(firm)", DATA)
    assert dummies.loc["x", "x"] == pytest.approx(cov("y ~ 0 + x", within).loc["x", "x"])


@pytest.mark.parametrize("lag", [0, 3, 30])
def test_driscoll_kraay_weights_pairs_by_their_distance_in_time(lag):
    apart = np.abs(np.subtract.outer(*[DATA["t"].to_numpy()] * 2))
    expected = white(design(DATA), DATA["y"].to_numpy(), np.maximum(1 - apart / (lag + 1), 0))
    months = pd.period_range("1999-01", periods=31, freq="M")[DATA["t"]]
    words = pd.Categorical.from_codes(DATA["t"], [f"wave {i}" for i in range(31)], ordered=True)
    for time in ("t", months, months.strftime("%b %Y"), months.to_timestamp(), words):
        np.testing.assert_allclose(DriscollKraay(time, lag, False)(F, DATA), expected)


@pytest.mark.filterwarnings("ignore:.*has only")
@pytest.mark.parametrize("pairwise", [False, True])
def test_panel_corrected_uses_the_units_covariances(pairwise, monkeypatch):
    def covariances(u):
        E = DATA.assign(u=u).pivot(index="t", columns="firm", values="u")
        E = E if pairwise else E.dropna()
        sigma = E.fillna(0).T @ E.fillna(0) / (E.notna().T.astype(int) @ E.notna())
        return sigma.loc[DATA["firm"], DATA["firm"]].to_numpy(float) * same(DATA["t"])

    monkeypatch.setattr("sclib.covariance._panel._BLOCK", 200)  # so that there are several
    expected = by_pairs(design(DATA), DATA["y"].to_numpy(), covariances)
    np.testing.assert_allclose(PanelCorrected("firm", "t", pairwise)(F, DATA), expected)


@pytest.mark.parametrize("cov", ESTIMATORS, ids=repr)
def test_any_order_and_form_of_the_data_gives_one_result(cov):
    expected, tidy = cov(F, DATA), DATA.sort_values(["t", "firm"])
    for found in (
        cov(F, tidy),
        cov(F, DATA, order_by="z"),
        cov(F, DATA.set_index(["firm", "t"])),
        cov(F, pl.DataFrame(tidy.to_dict("list"))),
        cov(smf.ols(F, tidy).fit()),
        cov((tidy["y"].to_numpy(), design(tidy)), tidy),
    ):
        np.testing.assert_allclose(found, expected)


@pytest.mark.filterwarnings("ignore:Rows with", "ignore:These dates", "ignore:The time index")
@pytest.mark.parametrize("labels", ["shuffled", "numbered", "years"])
@pytest.mark.parametrize("fit", [smf.ols, smf.poisson])
def test_groups_stay_with_their_rows_when_some_are_dropped(labels, fit):
    index = {"shuffled": DATA.index, "numbered": range(len(DATA)), "years": DATA["t"] + 1970}
    data = DATA.set_axis(index[labels]).assign(x=lambda d: d["x"].mask(d["z"] > 1))
    data.index.name, complete = None, data.dropna().reset_index(drop=True)
    options = {} if fit is smf.ols else {"disp": 0}
    expected = Clustered("firm")(fit("count ~ x", complete).fit(**options))
    model = fit("count ~ x", data)
    arrays = type(model)(data["count"].to_numpy(), design(data), missing="drop").fit(**options)
    for by in ("firm", data["firm"], data["firm"].to_numpy(), list(data["firm"])):
        np.testing.assert_allclose(Clustered(by)(model.fit(**options)), expected)
        np.testing.assert_allclose(Clustered(by)(arrays, data), expected)
        if fit is smf.ols:
            np.testing.assert_allclose(Clustered(by)("count ~ x", data), expected)
    np.testing.assert_allclose(Clustered(complete["firm"].to_numpy())(arrays), expected)


def test_a_series_is_matched_by_its_labels():
    np.testing.assert_allclose(
        Clustered(DATA["firm"].sort_index())(F, DATA), Clustered("firm")(F, DATA)
    )


def test_scores_alone_and_models_without_residuals():
    fit = smf.negativebinomial("count ~ x", DATA).fit(disp=0, gtol=1e-8)
    theirs = fit.model.fit(
        disp=0,
        gtol=1e-8,
        cov_type="cluster",
        cov_kwds={"groups": pd.factorize(DATA["firm"])[0]},
    )
    np.testing.assert_allclose(Clustered("firm", "HC1")(fit), theirs.cov_params(), rtol=1e-4)
    scores = pd.DataFrame(
        design(DATA) * smf.ols(F, DATA).fit().resid.to_numpy()[:, None], DATA.index
    )
    np.testing.assert_allclose(
        Clustered("firm").meat(scores, DATA), Clustered("firm", "HC0").meat(F, DATA)
    )
    for cov in (Clustered("firm", "HC2"), PanelCorrected("firm", "t", True)):
        with pytest.raises(ValueError, match="which these scores do not have"):
            cov(fit)


@pytest.mark.parametrize(("cov", "df"), list(zip(ESTIMATORS, [31, 30, 30, 30], strict=True)))
def test_tests_have_one_degree_of_freedom_less_than_groups(cov, df):
    for model in ("y ~ z", smf.poisson("count ~ z", DATA).fit(disp=0)):
        row = coef_test(model, DATA, cov, level=0.9).loc["z"]
        assert row["pvalue"] == pytest.approx(2 * stats.t.sf(abs(row["statistic"]), df))
        assert row["upper"] == pytest.approx(row["estimate"] + stats.t.isf(0.05, df) * row["se"])
    assert coef_test("y ~ x + z", DATA, cov, joint=["x", "z"])["df2"].item() == df


def interacted(data, later):
    X = design(data)
    return white(
        np.hstack([X, X * later.to_numpy()[:, None]]), data["y"].to_numpy(), same(data["firm"])
    )[2:, 2:]


SECTION = DATA.drop(columns="t").assign(y=DATA["y"] + 2 * (DATA["z"] > 0))
PLAIN = Clustered(SECTION["firm"].to_numpy(), "HC0", False)


def test_a_break_within_clusters_allows_for_the_dependence_across_it():
    fit = sclib.breakpoints(F, SECTION, order_by="z").select(1)
    later = SECTION["z"] > fit.thresholds[0]
    V, change = interacted(SECTION, later), np.diff(fit.params, axis=0)[0]
    np.testing.assert_allclose(fit.changes(PLAIN)["se"], np.sqrt(np.diag(V)))
    wald = change @ np.linalg.solve(V, change)
    chow = sclib.chow_test(F, SECTION, cov=PLAIN, order_by="z", threshold=fit.thresholds[0])
    assert (chow.statistic, chow.method) == (pytest.approx(wald / 2), "F(2, 31)")
    path = sclib.f_statistics(F, SECTION, trim=0.45, cov=PLAIN, order_by="z").path
    assert path[fit.dates[0]] == pytest.approx(wald)


def test_each_segment_has_its_own_groups():
    by_hand = SECTION.assign(count=SECTION["count"] + 3 * (SECTION["z"] > 0))[:300]
    cov = Clustered(np.arange(300) % 100)
    by_hand["g"] = np.arange(300) % 100
    for make in (
        lambda d: smf.ols("count ~ x", d).fit(),
        lambda d: smf.poisson("count ~ x", d).fit(disp=0),
    ):
        fit = sclib.breakpoints(make(by_hand), h=0.4, order_by="z").select(1)
        later = make(by_hand[by_hand["z"] > fit.thresholds[0]])
        np.testing.assert_allclose(
            fit.summary(cov).loc[2], coef_test(later, cov=Clustered("g")), 1e-5
        )
    with pytest.raises(ValueError, match="span a break"):
        fit.changes(cov)


@pytest.mark.parametrize("method", ["published", "simulated", "bootstrap", "sieve"])
def test_a_score_test_takes_clusters_and_says_if_they_span_its_cuts(method):
    data = SECTION.assign(size=SECTION.groupby("firm")["z"].transform("mean"))
    fit, cov = smf.poisson("count ~ x", data).fit(disp=0), Clustered("firm")
    across, between = (sclib.score_process(fit, cov=cov, order_by=by) for by in ("z", "size"))
    assert "span the cuts" in across.test(method=method, reps=19).caution
    assert "span" not in (between.test(method=method, reps=19).caution or "")
    meat, end = cov.meat(fit).to_numpy() * len(data), between.path.to_numpy()[10]
    early = fit.model.score_obs(fit.params)[data["size"].rank(method="dense") <= 11].sum(axis=0)
    assert end @ end == pytest.approx(early @ np.linalg.solve(meat, early), rel=1e-5)


@pytest.mark.parametrize(
    "cov", [*ESTIMATORS, Clustered([DATA["firm"], DATA["t"].to_numpy()])], ids=repr
)
def test_they_pickle_as_their_settings(cov):
    stored = pickle.dumps(cov)
    assert b"sclib._stored" in stored
    assert b"sclib.covariance" not in stored
    again = pickle.loads(stored)
    assert (again, hash(again)) == (cov, hash(cov))
    assert again != Clustered(DATA["x"])
    pd.testing.assert_frame_equal(again(F, DATA), cov(F, DATA))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Clustered(np.ones(len(DATA)))(F, DATA), "finds one cluster"),
        (lambda: Clustered(DATA["firm"].mask(DATA.index == 4))(F, DATA), "firm' is missing for 4"),
        (lambda: Clustered("plant")(F, DATA), "by='plant' is not a column"),
        (lambda: Clustered([1, 1, 2])(F, DATA), f"each of the {len(DATA)} rows"),
        (lambda: Clustered(None), "by must name a column"),
        (lambda: Clustered("firm", "HC4"), "kind='HC4' is unknown"),
        (lambda: Clustered("firm", adjust="no"), "True or False"),
        (lambda: DriscollKraay("firm")(F, DATA), "words that have no order"),
        (lambda: DriscollKraay("t", 31)(F, DATA), "too long for 31 periods"),
        (lambda: DriscollKraay("t", -1), "at least 0"),
        (lambda: PanelCorrected("firm", DATA["t"] // 2)(F, DATA), "f.* more than once in period"),
        (lambda: PanelCorrected("firm", "t")(F, DATA[:500]), "Use pairwise=True"),
        (lambda: sclib.monitor(F, SECTION, cov=Clustered("firm")), "keeps no groups"),
        (
            lambda: sclib.chow_test(
                F,
                SECTION,
                cov=Clustered((SECTION["z"] * 9).clip(0) // 0.1 + (SECTION["z"] > 0)),
                order_by="z",
                threshold=0,
            ),
            "finds one cluster",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_few_clusters_get_a_caution_and_limit_a_joint_test():
    two = Clustered(DATA["t"] % 2)
    with pytest.warns(UserWarning, match="has only 2 clusters"):
        two("y ~ 1", DATA)
    with (
        pytest.warns(UserWarning, match="has only|singular"),
        pytest.raises(ValueError, match="too few"),
    ):
        coef_test("y ~ x + z", DATA, two, joint=["x", "z"])
    with pytest.warns(UserWarning, match="fewer than 30 clusters in a regime"):
        sclib.chow_test(
            F, SECTION, cov=Clustered(SECTION["z"].rank() // 20), order_by="z", threshold=1
        )


def test_one_large_cluster_gets_a_caution_unless_its_leverage_is_allowed_for():
    by = np.maximum(np.arange(len(DATA)) // 10, 50)
    with pytest.warns(UserWarning, match="much of the sample.*HC3"):
        Clustered(by)(F, DATA)
    assert Clustered(by, "HC3")(F, DATA).shape == (2, 2)


def test_blocks_of_a_series_need_no_caution_and_follow_its_lags():
    y, week = np.random.default_rng(0).normal(size=200), np.arange(200) // 5
    assert sclib.score_process(y, cov=Clustered(week)).test().caution is None
    expected = Clustered(week[1:])((y[1:], sm.add_constant(y[:-1])))
    np.testing.assert_allclose(Clustered(week)(sm.tsa.AutoReg(y, 1).fit()), expected)


def test_irregular_periods_get_a_warning():
    days = pd.Timestamp("2020") + pd.to_timedelta(DATA["t"] ** 2, unit="D")
    with pytest.warns(UserWarning, match="irregular"):
        DriscollKraay(days)(F, DATA)


@pytest.mark.filterwarnings("ignore:.*has only")
@pytest.mark.parametrize("shape", [(4000, 5), (5, 4000)])
def test_nothing_is_as_large_as_the_square_of_the_units_or_periods(shape):
    data = panel(*shape)
    for cov in (Clustered("firm", "HC3"), PanelCorrected("firm", "t"), *ESTIMATORS[2:]):
        cov(F, DATA)  # imports
        tracemalloc.start()
        cov(F, data)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 8 * 4000**2 / 3
