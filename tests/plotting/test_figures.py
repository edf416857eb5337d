import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import sclib
from tests.support import monthly

pytestmark = pytest.mark.filterwarnings("ignore:The history is not stable")  # these data do break
FORMULA, DATA = "y ~ x + z", monthly(shift=3)
RESULTS = {
    **{
        kind: lambda f, d, kind=kind: sclib.fluctuation_process(f, d, kind, h=0.3)
        for kind in ("rec-cusum", "ols-mosum", "re", "me", "cusum-sq")
    },
    "score": sclib.score_process,
    "f": sclib.f_statistics,
    "segmentations": sclib.breakpoints,
    "partition": lambda f, d: sclib.breakpoints(f, d).select(1),
    "trends": sclib.trend_breaks,
    "broken trend": lambda f, d: sclib.trend_breaks(f, d, "both", max_breaks=1).select(1),
    "variances": sclib.variance_breaks,
    "broken variance": lambda f, d: sclib.variance_breaks(f, d).select(1),
    "segment": sclib.segment,
    "unit root": lambda f, d: sclib.unit_root_test(f.split("~")[0] + "~ 1", d, reps=99),
    "known date": lambda f, d: sclib.unit_root_test(
        f.split("~")[0] + "~ 1", d, reps=99, at=d.index[40]
    ),
    "cointegration": lambda f, d: sclib.cointegration_test(f, d, reps=99),
    "dols": sclib.dols,
    "new monitor": sclib.monitor,
    "monitor": lambda f, d: sclib.monitor(f, d.iloc[:30], functional="range").update(d.iloc[30:]),
}
LABELS = {
    "periods": DATA.index,
    "zoned timestamps": DATA.index.to_timestamp().tz_localize("Europe/Vienna"),
    "numbers": range(80),
    "names": [f"unit {i}" for i in range(80)],
}


def drawn(ax, label):
    return next(line.get_ydata() for line in ax.lines if line.get_label() == label)


@pytest.mark.parametrize("labels", LABELS.values(), ids=LABELS)
@pytest.mark.parametrize("build", RESULTS.values(), ids=RESULTS)
def test_every_result_draws_on_the_axes_that_it_is_given(build, labels):
    figure, ax = plt.subplots()
    assert build(FORMULA, DATA.set_axis(labels)).plot(ax) is ax
    figure.canvas.draw()
    assert ax.has_data()
    assert plt.get_fignums() == [figure.number]


@pytest.mark.parametrize("build", RESULTS.values(), ids=RESULTS)
def test_names_stay_text_in_figures_and_in_html(build):
    names = {"y": r"$\y$ <b>", "x": r"$\x$ <i>"}
    result = build(f"`{names['y']}` ~ `{names['x']}`", DATA.rename(columns=names))
    result.plot().figure.canvas.draw()  # unknown mathematics would raise
    assert "&lt;b&gt;" in result._repr_html_()
    assert "<b>" not in result._repr_html_()
    assert names["y"] in repr(result)


@pytest.mark.parametrize(
    "functional", ["max", "range", "mean-l2", "max-l2", "sup-lm", "ave-lm", "exp-lm"]
)
def test_the_figure_shows_the_statistic_the_boundary_and_the_parameter(functional):
    process = sclib.score_process(FORMULA, DATA)
    ax, statistic = process.plot(functional=functional), process.test(functional).statistic
    averaged = functional in ("mean-l2", "ave-lm", "exp-lm")
    assert max(drawn(ax, "statistic") if averaged else ax.lines[0].get_ydata()) == pytest.approx(
        statistic
    )
    assert_allclose(drawn(ax, "5% boundary"), process.boundary(functional=functional))
    assert ax.lines[1].get_label() == "Intercept"
    stack = process.plot(aggregate=False, functional=functional)
    assert [panel.get_ylabel() for panel in stack] == ["Intercept", "x", "z"]


def test_f_plots_show_p_values_and_the_mean():
    f = sclib.f_statistics(FORMULA, DATA)
    assert_allclose(f.plot(pvalues=True).lines[0].get_ydata(), f.pvalues)
    ax = f.plot(functional="ave")
    assert_allclose(drawn(ax, "aveF"), f.path.mean())
    assert_allclose(drawn(ax, "5% boundary"), f.boundary(functional="ave"))


def test_intervals_are_shaded_where_confint_puts_them(nile):
    fit = sclib.breakpoints(nile["flow"].to_numpy()).select()
    (band,) = fit.plot(confint=True).patches
    assert [band.get_x(), band.get_x() + band.get_width()] == fit.confint().loc[
        1, ["lower", "upper"]
    ].tolist()


def test_a_cross_section_is_drawn_against_its_ordering_variable():
    ax = sclib.score_process(FORMULA, DATA, order_by="z").plot()
    assert ax.get_xlabel() == "z"
    assert_allclose(ax.lines[0].get_xdata(), np.sort(DATA["z"]))


WIDE = DATA.assign(a=np.sin(np.arange(80)), b=np.cos(np.arange(80)))
PROCESSES = {
    "one column": lambda: sclib.fluctuation_process(FORMULA, DATA),
    "five columns": lambda: sclib.score_process(f"{FORMULA} + a + b", WIDE),
    "monitor": lambda: sclib.monitor(f"{FORMULA} + a + b", WIDE[:30], kind="re").update(WIDE[30:]),
}


@pytest.mark.parametrize("aggregate", [True, False])
@pytest.mark.parametrize("build", PROCESSES.values(), ids=PROCESSES)
def test_a_legend_names_every_curve_and_covers_none(build, aggregate):
    stack = np.ravel(build().plot(aggregate=aggregate))
    stack[0].figure.canvas.draw()
    legend = stack[-1].get_legend()
    named = {line.get_color() for line in legend.get_lines()}
    curves = [line for ax in stack for line in ax.lines if line.get_transform() is ax.transData]
    assert {line.get_color() for line in curves} <= named
    for line in curves:
        points = line.get_transform().transform(line.get_xydata())
        assert legend.get_window_extent().count_contains(points) == 0


def test_a_legend_under_twin_axes_is_clear_of_their_label():
    ax = sclib.breakpoints(FORMULA, DATA).plot()
    ax.figure.canvas.draw()
    (legend,) = filter(None, (twin.get_legend() for twin in ax.figure.axes))
    assert not legend.get_window_extent().overlaps(ax.xaxis.label.get_window_extent())


def test_the_unit_root_figure_shows_the_path_and_its_critical_value(nile):
    test = sclib.unit_root_test(nile["flow"], reps=99)
    ax = test.plot(alpha=0.1)
    assert_allclose(drawn(ax, "t statistic"), test.path)
    assert_allclose(drawn(ax, "10% critical value"), test.critical_value(0.1))


def test_the_band_of_a_broken_variance_is_two_of_each_regimes_sigmas():
    y = np.tile([-1.0, 1.0], 40) * np.repeat([1, 5], 40)
    (band,) = sclib.variance_breaks(y).select(1).plot().collections
    x, height = band.get_paths()[0].vertices.T
    assert_allclose(np.abs(height), np.where(x <= 40, 2, 10))
