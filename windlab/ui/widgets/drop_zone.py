"""The box on which a visitor drops their own files."""

import streamlit as st

from windlab.data.reading import layout_file
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.table import File
from windlab.errors import InputError
from windlab.forecaster.forecast_log import is_log
from windlab.text import listing
from windlab.ui.state.uploads import Upload, attempt, correct, joined, latest, replacing, taken, version, working


def _follow(layout: File, files: list[File]) -> None:
    """Read the files that were dropped with a layout, or else the latest ones, as it says."""
    before = latest()
    upload = Upload(files or (before.files if before else []))
    try:
        upload.corrections = {"layout": layout_file.parsed(layout.content, layout.name)}
        if not upload.files:
            raise InputError(f"{layout.name} is a layout. Drop it together with the files that it describes.")
    except InputError as error:
        upload.error = InputError(str(error))
    attempt(upload)


def drop_zone() -> None:
    """The uploader. It is emptied after each drop, so the same name can be dropped again."""
    key = f"files_{version()}"

    def receive() -> None:
        files = list(map(taken, st.session_state[key]))
        logs = [file for file in files if is_log(bytes(file.content[:200]).decode("utf-8-sig", "replace"))]
        before, files = working(), [file for file in files if file not in logs]
        if logs:
            st.session_state["dropped_logs"] = tuple(logs)
            attempt(latest())
        layouts = [file for file in files if layout_file.KIND.encode() in file.content[:100]]
        if layouts:
            _follow(layouts[0], [file for file in files if file not in layouts])
        elif before and files and st.session_state.get("add_files"):
            attempt(joined(before, files))
        elif files:
            names, expected = st.session_state.pop("expected_files", ([], {}))
            if sorted(file.name for file in files) == sorted(names):
                attempt(Upload(sorted(files, key=lambda file: names.index(file.name)), expected))
            else:
                st.session_state["expected_files"] = (names, expected)
                attempt(replacing((latest(), before), files))

    about = "Drop several at once for several sites or years, for coordinates, or with a saved layout."
    label = "A table of times with wind speed or power: CSV, text, Excel, Parquet, NetCDF, JSON, zip or gzip"
    st.file_uploader(label, accept_multiple_files=True, key=key, on_change=receive, help=about)
    if (upload := latest()) and upload.passed_over:
        with st.container(horizontal=True, vertical_alignment="center"):
            labels = listing(Corrections.spec(name).label.lower() for name in upload.passed_over)
            st.markdown(
                f"This differs from the earlier file of its name, so it is read without your corrections ({labels})."
            )
            st.button("Use those corrections", on_click=correct, kwargs=upload.passed_over)
