"""Workbooks, as python-calamine opens them."""

import io

import pandas as pd
import pytest


@pytest.mark.filterwarnings("error:.*load_merged_cells")
def test_a_workbook_is_read_without_a_warning_about_merged_cells(read):
    frame = pd.DataFrame({"time": pd.date_range("2024-01-01", periods=3, freq="h"), "speed (m/s)": [5.5, 6.5, 7.5]})
    frame.to_excel(content := io.BytesIO(), index=False)
    assert read({"mast.xlsx": content.getvalue()}).series("mast", "speed").tolist() == [5.5, 6.5, 7.5]
