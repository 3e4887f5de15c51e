"""The windlab dashboard. Start it with `streamlit run app.py`."""

from windlab.ui.frame import run_page

run_page()
