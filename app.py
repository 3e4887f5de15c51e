"""The windlab dashboard. Start it with `streamlit run app.py`."""

from windlab.ui.frame import navigation

navigation().run()
