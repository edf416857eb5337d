import base64
import html
import io
import math
from datetime import UTC, datetime
from typing import Annotated

import IPython.display
import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import sclib
from sclib.plotting import use_style
from sclib.workbook import explore, explore_upload, explorers
from sclib.workbook.classroom._explorer import explorer_of
from sclib.workbook.classroom._upload import Upload
from sclib.workbook.explorers import _autocorrelation, _chow, _dating, _leverage, _monitoring
from sclib.workbook.explorers._controls import Choice, Slider, controls_of
from tests.support import brute_force, regression

FUNCTIONS = {name: getattr(explorers, name) for name in explorers.__all__}
# The ends of a control that cannot go with the other defaults, and a word from each sentence.
IMPOSSIBLE = {
    ("date_search", "date", 2): "Trimming",
    ("date_search", "date", 98): "Trimming",
    ("many_breaks", "h", 0.4): "Lower m or h",
}
# Neither the verdict nor the OLS-CUSUM test has a window.
UNCHANGED = {("own_data", "h", 0.05), ("own_data", "h", 0.5)}


@pytest.fixture(autouse=True)
def _workbook_style():
    with mpl.rc_context():
        use_style()
        yield


def started(name):
    return Upload().explorer if name == "own_data" else explorer_of(FUNCTIONS[name])


def set_quietly(explorer, **settings):
    """Set controls without a redraw."""
    explorer.paused = True
    for name, value in settings.items():
        explorer.inputs[name].value = value
    explorer.paused = False


def said(widget):
    return html.unescape(widget.value)


def titles(figure):
    return " | ".join(ax.get_title("left") for ax in figure.axes)


def frames(figure):
    return [ax.get_position().bounds for ax in figure.axes]


def button(explorer, description):
    rows = (getattr(row, "children", [row]) for row in explorer.panel.children)
    return next(w for row in rows for w in row if w.description == description)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_defaults_and_the_ends_of_each_control(name):
    explorer = started(name)
    defaults = {control: widget.value for control, widget in explorer.inputs.items()}
    first, frame = explorer.image.value, frames(explorer.figure)
    assert explorer.message.value == ""
    for control, described in controls_of(FUNCTIONS[name]).items():
        values = described.values
        for value in values if isinstance(described, Choice) else (values[0], values[-1]):
            if value == defaults[control]:
                continue
            explorer.inputs[control].value = value  # the callback runs, and raises, here
            if word := IMPOSSIBLE.get((name, control, value)):
                assert explorer.figure is None
                assert word in said(explorer.message)
            else:
                assert frames(explorer.figure) == frame
                assert explorer.image.value != first or (name, control, value) in UNCHANGED
        set_quietly(explorer, **defaults)
    explorer.redraw()
    assert explorer.image.value == first, "the noise moved"


@pytest.mark.parametrize("end", [0, -1])
@pytest.mark.parametrize("name", FUNCTIONS)
def test_all_controls_at_one_end_give_a_figure_or_a_sentence(name, end):
    explorer = started(name)
    set_quietly(explorer, **{c: d.values[end] for c, d in controls_of(FUNCTIONS[name]).items()})
    explorer.redraw()
    assert explorer.figure is not None or said(explorer.message).endswith(".</div>")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_an_explorer_has_a_few_frames_for_the_book(name):
    controls = controls_of(FUNCTIONS[name])
    main = {key: control for key, control in controls.items() if control.frames}
    explorer = started(name)
    assert 2 <= math.prod(len(control.frames) for control in main.values()) <= 24
    for key, control in main.items():
        assert explorer.inputs[key].value in control.frames
        assert set(control.frames) <= set(control.values)


def test_a_fault_in_a_callback_is_raised_and_shown():
    def faulty(x: Annotated[int, Slider("x", range(2))] = 1):
        return explorers.nile_break(1900 // x)

    explorer = explorer_of(faulty)
    with pytest.raises(ZeroDivisionError):
        explorer.inputs["x"].value = 0
    assert "ZeroDivisionError" in said(explorer.message)


def test_a_sentence_hides_the_stale_figure_until_the_settings_fit_again():
    explorer = started("date_search")
    explorer.inputs["date"].value = 5
    assert explorer.image.layout.visibility == "hidden"
    explorer.inputs["trim"].value = 0.05
    assert (explorer.image.layout.visibility, explorer.message.value) == ("visible", "")


def test_the_buttons_draw_a_new_sample_and_take_a_step():
    explorer = explorer_of(explorers.bellman_table, rows=19)
    first = explorer.image.value
    button(explorer, "New sample").click()
    assert explorer.image.value != first
    for _ in range(2):  # the second click is past the end
        button(explorer, "Step").click()
        assert "first 20 rows" in titles(explorer.figure)


@pytest.mark.parametrize(
    "start", [lambda c: explore(explorers.nile_break, c), explore_upload], ids=["lesson", "upload"]
)
def test_the_still_is_the_live_figure(start, monkeypatch):
    from ipywidgets.widgets.widget import _instances

    shown = []
    monkeypatch.setattr(IPython.display, "display", lambda data, **_: shown.append(data))
    start("A caption.")
    data, caption = shown
    box = _instances[data["application/vnd.jupyter.widget-view+json"]["model_id"]]
    while hasattr(box, "children"):
        box = box.children[-1]
    still, live = (
        np.asarray(Image.open(io.BytesIO(png)).convert("L"), float)
        for png in (base64.b64decode(data["image/png"]), box.value)
    )
    banner, still = np.split(still, [len(still) - len(live)])
    assert banner.min() < 100
    assert np.abs(still - live).mean() < 0.5  # the still has a palette
    assert caption.data == "A caption."


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: explore(explorers.nile_break, "", month=3), "no 'month'; it has year"),
        (lambda: explore(explorers.nile_break, "", year=2000), "year=2000 must be one of 1871"),
        (lambda: explorers.brownian_paths(shape="round"), "shape='round' must be one of"),
        (lambda: explore(lambda x=1: None, ""), "no controls"),
    ],
)
def test_bad_settings_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


class TestShortcuts:
    """To redraw quickly, explorers compute thousands of samples at once with their own formulas."""

    Y = np.random.default_rng(0).standard_normal((3, 80))

    def test_f_statistics(self):
        paths = [sclib.f_statistics(y).path for y in self.Y]
        assert np.allclose(_chow.mean_shift_statistics(self.Y, paths[0].index.to_numpy()), paths)

    def test_standard_errors(self):
        _, X = regression(1, n=80, k=2)
        for kind, found in _leverage.slope_errors(self.Y, X).items():
            assert np.allclose(found**2, [sclib.HC(kind)((y, X)).iloc[1, 1] for y in self.Y])

    @pytest.mark.parametrize("prewhite", [0, 1])
    @pytest.mark.parametrize("kernel", controls_of(explorers.hac_coverage)["kernel"].values)
    def test_long_run_variances(self, kernel, prewhite):
        estimator = sclib.HAC(kernel, 4, prewhite=prewhite)
        expected = [estimator.meat(y).iloc[0, 0] for y in self.Y]
        assert np.allclose(_autocorrelation.long_run_variances(self.Y, estimator), expected)

    def test_monitored_sums(self):
        paths = [sclib.monitor(y[:50], kind="ols-cusum").update(y[50:]).path for y in self.Y]
        assert np.allclose(_monitoring.monitored_sums(self.Y), np.squeeze(paths))

    @pytest.mark.parametrize("m", range(4))
    def test_bellman_table(self, m):
        y = self.Y[0, :20]
        cost, last = _dating.bellman(y, 3)
        least, positions = brute_force(lambda a, b: (b - a) * y[a:b].var(), 20, m, 3)
        assert cost[m, 20] == pytest.approx(least)
        assert last[m, 20] == (0, *positions)[-1]


class TestUpload:
    # A step after 1939, and a column with nothing in it but noise.
    table = pd.DataFrame(
        np.random.default_rng(0).normal([[50, 0]] * 40 + [[60, 0]] * 20).round(2),
        pd.Index(range(1900, 1960), name="year"),
        ["Umsatz in €", "_a $b$"],
    )

    @pytest.fixture
    def upload(self):
        return Upload()

    @staticmethod
    def send(upload, content, name="data.csv"):
        content = content.encode() if isinstance(content, str) else content
        file = {"name": name, "type": "", "size": len(content), "content": memoryview(content)}
        upload.file.value = (file | {"last_modified": datetime.now(UTC)},)

    def as_xlsx(self):
        self.table.to_excel(file := io.BytesIO())
        return file.getvalue()

    def test_the_ways_of_saving_one_table_give_one_figure(self, upload):
        assert "1898" in titles(upload.explorer.figure)
        pictures = set()
        for content in (
            self.table.to_csv(),
            self.table.to_csv(sep=";", decimal=",").encode("cp1252"),
            self.table[::-1].to_csv(sep="\t").encode("utf-16"),
            "Annual report\n\n" + self.table.to_csv(),
            self.as_xlsx(),
        ):
            self.send(upload, content)
            assert "1939" in titles(upload.explorer.figure)
            pictures.add(bytes(upload.explorer.image.value))
        assert len(pictures) == 1

    def test_the_controls_follow_the_columns(self, upload):
        self.send(upload, self.table.to_csv(), "<b>.csv")
        assert "&lt;b&gt;.csv" in upload.notes.value
        assert upload.y.options == upload.x.options == tuple(self.table)
        upload.y.value = "_a $b$"
        assert r"_a \$b\$" in titles(upload.explorer.figure)
        upload.explorer.inputs["breaks"].value = "bic"
        assert "No break" in titles(upload.explorer.figure)
        upload.x.value = ("_a $b$",)
        assert "cannot be a regressor too" in said(upload.explorer.message)
        upload.y.value = "Umsatz in €"
        assert "1939" in titles(upload.explorer.figure)

        self.send(upload, self.table.set_axis(["a", "b"], axis=1).to_csv())
        assert (upload.y.value, upload.x.value) == ("a", ())
        assert "1939" in titles(upload.explorer.figure)

    def test_a_walk_gets_no_break_until_least_squares_is_asked(self, upload):
        walk = self.table.iloc[:, 1].cumsum().round(2).rename("walk")
        found = sclib.assess(walk)
        assert found.verdict != "break"
        self.send(upload, walk.to_csv())
        assert found.headline in " ".join(titles(upload.explorer.figure).split())
        upload.explorer.inputs["breaks"].value = "bic"
        assert "old regimes: 19" in titles(upload.explorer.figure)

    def test_too_many_breaks_name_the_controls(self, upload):
        upload.explorer.inputs["h"].value = 0.3
        upload.explorer.inputs["breaks"].value = "3"
        assert "h = 0.3 the number of breaks can be at most 2" in said(upload.explorer.message)

    def test_an_option_settles_an_ambiguous_file(self, upload):
        days = [f"{day:02}/{month:02}/2024" for month in range(1, 7) for day in range(1, 11)]
        self.send(upload, self.table.set_axis(pd.Index(days, name="day")).to_csv())
        assert "dayfirst" in said(upload.explorer.message)
        upload.options["dayfirst"].value = True
        assert "2024-04-10" in titles(upload.explorer.figure)

    def test_stacked_series_and_a_code_for_missing_are_refused_until_settled(self, upload):
        coded = self.table.mask(self.table.index.to_series() == 1910, -999, axis=0)
        self.send(upload, pd.concat([coded.assign(geo="DE"), coded.assign(geo="FR")]).to_csv())
        for option, value in (("where", "geo=DE"), ("missing", "-999")):
            assert option in said(upload.explorer.message)
            upload.options[option].value = value
        assert "1939" in titles(upload.explorer.figure)

    def test_a_new_file_starts_with_no_options(self, upload):
        self.send(upload, self.table.assign(geo="DE").to_csv(sep=";", decimal=","))
        upload.options["where"].value, upload.options["decimal"].value = "geo=DE", ","
        self.send(upload, self.table.to_csv(), "next.csv")
        assert {option.value for option in upload.options.values()} == {""}
        assert upload.options["decimal"].label == "find out"
        assert "1939" in titles(upload.explorer.figure)

    def test_the_old_verdict_is_gone_before_the_file_is_read(self, upload, monkeypatch):
        explorer, seen = upload.explorer, []

        def read_table(*arguments, **options):
            seen.append((explorer.image.layout.visibility, "Reading" in said(explorer.message)))
            return sclib.read_table(*arguments, **options)

        monkeypatch.setattr("sclib.workbook.classroom._upload.read_table", read_table)
        self.send(upload, self.table.to_csv())
        assert seen == [("hidden", True)]
        assert (explorer.image.layout.visibility, said(explorer.message)) == ("visible", "")

    def test_a_mark_for_zero_is_an_option(self, upload):
        gap = self.table.mask(self.table.index.to_series() == 1910, axis=0)
        self.send(upload, gap.to_csv(na_rep="-"))
        upload.options["zero"].value = "-"
        assert "read as zero" in said(upload.notes)

    def test_a_sorted_response_without_dates_is_refused(self, upload):
        self.send(upload, self.table.sort_values(self.table.columns[0]).to_csv(index=False))
        assert "sorted by" in said(upload.explorer.message)

    def test_a_gap_is_reported_beside_the_figure(self, upload):
        self.send(upload, self.table.mask(self.table.index.to_series() == 1910, axis=0).to_csv())
        assert "1910" in said(upload.explorer.message) + said(upload.notes)
        assert "1939" in titles(upload.explorer.figure)

    @pytest.mark.parametrize(
        ("content", "words"),
        [
            (b"", "empty"),
            (b"%PDF-1.7", "PDF"),
            (b"PK\x03\x04 cut short", "damaged"),
            ("<html><body>Not found</body></html>", "web page"),
            ("year,name\n2001,Ann\n2002,Bo\n2003,Cy\n", "numbers"),
            ("year,y\n2001,1\n2002,3\n2003,2\n", "n = 3"),
            ("y\n" + "7\n" * 50, "constant"),
            ("y\n" + "1\n2\n" * 5001, "10,000 rows"),
        ],
        ids=lambda value: str(value)[:12],
    )
    def test_a_bad_file_gives_a_sentence_and_the_next_one_works(self, upload, content, words):
        self.send(upload, content)
        assert upload.explorer.figure is None
        assert words in said(upload.explorer.message)
        upload.explorer.inputs["kind"].value = "re"
        assert upload.explorer.figure is None
        self.send(upload, self.table.to_csv())
        assert "1939" in titles(upload.explorer.figure)
