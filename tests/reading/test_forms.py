import pandas as pd
import pytest

from sclib.applied.reading import numeric_column, read_table
from tests.reading.forms import NILE, NILE_FORMS, SEATBELT, SEATBELT_FORMS


@pytest.mark.parametrize("form", NILE_FORMS)
def test_nile(form, tmp_path):
    frame = read_table(NILE_FORMS[form](tmp_path))
    pd.testing.assert_series_equal(numeric_column(frame, "flow"), NILE, check_names=False)


@pytest.mark.parametrize("form", SEATBELT_FORMS)
def test_seatbelt(form, tmp_path):
    frame = read_table(SEATBELT_FORMS[form](tmp_path))
    pd.testing.assert_frame_equal(frame.rename_axis("month"), SEATBELT.to_frame())
