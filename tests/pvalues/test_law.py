"""What holds for every law."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sclib.pvalues import law

TRIMS = st.floats(1e-6, 0.5) | st.sampled_from([0.01, 0.15, 0.49, 0.5])
BANDWIDTHS = st.floats(1e-5, 1 - 1e-9) | st.floats(0.05, 0.5)
PLAIN = ["rec-cusum", "ols-cusum", "range", "rec-cusum-alt", "ols-cusum-alt", "mean-l2", "max-l2"]
PARAMETERS = {
    **{name: {} for name in PLAIN},
    **{name: {"trim": TRIMS} for name in ("sup", "ave", "exp")},
    **{name: {"h": BANDWIDTHS} for name in ("rec-mosum", "ols-mosum", "ols-mosum-range")},
    **{
        name: {
            "k": st.integers(1, 10),
            "trim": st.sampled_from([0.05, 0.1, 0.15, 0.2, 0.25]),
            "breaks": st.integers(1, 3),
        }
        for name in ("sup-multiple", "udmax")
    },
}
every_law = pytest.mark.parametrize("name", PARAMETERS)
seeded = settings(derandomize=True, deadline=None, max_examples=12, database=None)


def laws(name):
    common = {"k": st.integers(1, 40), "method": st.sampled_from(["published", "limit"])}
    return st.builds(law, st.just(name), **common | PARAMETERS[name])


@every_law
@seeded
@given(st.data())
def test_falls_from_one_to_zero(name, data):
    drawn = data.draw(laws(name))
    x = np.r_[-np.inf, 0, np.geomspace(1e-30, 1e6, 200), np.inf]
    x = np.sort(np.r_[x, np.linspace(*drawn.isf([0.9999, 1e-8]), 1500)])
    p = drawn.sf(x)
    assert (p[1], p[2], p[-2], p[-1]) == (1, 1, 0, 0)
    assert np.all(np.diff(p) <= 0)


@every_law
@seeded
@given(st.data(), st.floats(1e-4, 0.999) | st.floats(4, 100).map(lambda digits: 10**-digits))
def test_isf_inverts_sf(name, data, alpha):
    drawn = data.draw(laws(name))
    assert drawn.sf(drawn.isf(alpha)) == pytest.approx(alpha, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("rec-cusum-alt", {}),
        ("ols-cusum-alt", {"k": 2}),
        ("mean-l2", {"k": 4}),
        ("ave", {"k": 2, "trim": 0.12}),
        ("exp", {"k": 3, "trim": 0.01}),  # the cubic turns round before p = 0.0001
        ("rec-mosum", {"h": 0.33}),
        ("ols-mosum", {"k": 6, "h": 0.1}),  # the table's 1% value is far too large
    ],
)
def test_seams_have_no_jump_and_no_flat_step(name, parameters):
    joined = law(name, **parameters)
    x = np.linspace(*joined.isf([0.9999, 1e-9]), 300)
    on_table = np.array([joined.method_at(value) == "published" for value in x])
    seams = np.flatnonzero(np.diff(on_table))
    assert seams.size
    for i in seams:
        p = joined.sf(np.linspace(x[i], x[i + 1], 1001))
        assert np.all(np.diff(p) < 0)
        assert -np.diff(p).min() < 0.05 * (p[0] - p[-1])


def test_shapes_and_repr():
    sup = law("sup", k=2, trim=0.15)
    assert type(sup.sf(3)) is float
    assert type(sup.isf(np.float64(0.05))) is float
    assert sup.sf([[1, 2, 3]]).shape == (1, 3)
    assert sup.isf([]).shape == sup.sf([]).shape == (0,)
    assert repr(sup) == "Law('sup', k=2, trim=0.15, method='published')"
    assert law("sup", np.int64(2), np.float64(0.15)) is sup
    with pytest.raises(AttributeError):
        sup.k = 3


@every_law
@settings(seeded, max_examples=2)
@given(st.data())
def test_can_be_sent_to_a_worker(name, data):
    drawn = data.draw(laws(name))
    assert pickle.loads(pickle.dumps(drawn)).isf(0.3) == drawn.isf(0.3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: law("supF"), "choose from"),
        (lambda: law("range", method="exact"), "method="),
        (lambda: law("range", k=0), "k=0"),
        (lambda: law("range", k=1.5), "k=1.5"),
        (lambda: law("range", h=0.1), "takes no h"),
        (lambda: law("sup"), "needs trim"),
        (lambda: law("sup", trim=0.6), "at most 0.5"),
        (lambda: law("sup", trim=np.nan), "trim=nan"),
        (lambda: law("ols-mosum", h=1), "h=1"),
        (lambda: law("udmax", trim=0.15), "needs breaks"),
        (lambda: law("udmax", trim=0.15, breaks=7), "room for 5"),
        (lambda: law("udmax", trim=1e-5, breaks=2), "too long"),
        (lambda: law("range").sf([1, np.nan]), "NaN"),
        (lambda: law("range").sf("1"), "number"),
        (lambda: law("range").method_at([1, 2]), "one number"),
        (lambda: law("range").isf(0), "alpha=0"),
        (lambda: law("range").isf([0.05, 5]), "alpha=5"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_import_is_light():
    heavy = "{'numba', 'matplotlib', 'scipy.stats'}"
    code = f"import sys, sclib.pvalues; assert not {heavy} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
