import os

# Set before anything imports them, and inherited by kernels and subprocesses.
os.environ["TQDM_DISABLE"] = "1"

import matplotlib
import matplotlib.pyplot as plt
import pytest
from hypothesis import HealthCheck, settings

import sclib

matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture
def nile():
    return sclib.datasets.load("nile")


@pytest.fixture
def seatbelt():
    return sclib.datasets.seatbelt_lags()
