"""All that the dashboard takes from Streamlit beyond its published interface.

Any release of Streamlit may change these, so requirements.txt allows only the one that is tested.
tests/ui/test_unpublished.py checks each of them, the marks that our style sheets look for, and config.toml's options.
"""

from streamlit.components.v2.types import ComponentRenderer
from streamlit.delta_generator import DeltaGenerator as Container
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.typing import UploadedFile

__all__ = ["ComponentRenderer", "Container", "came_by_back_or_forward", "release"]


def came_by_back_or_forward() -> bool:
    """Whether the browser's history began this run, rather than a control or the menu."""
    run = get_script_run_ctx()
    return run is not None and run.is_history_navigation


def release(file: UploadedFile) -> None:
    """Have Streamlit let go of an upload, which it would otherwise keep until the visit ends."""
    if run := get_script_run_ctx():
        run.uploaded_file_mgr.remove_file(run.session_id, file.file_id)  # type: ignore[attr-defined]
