"""Each thing that the dashboard takes from Streamlit beyond its published interface is still there."""

import re
import tomllib
from pathlib import Path

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from windlab.paths import APP
from windlab.ui.state import unpublished

ROOT = APP.parent
OURS = [
    path
    for folder in ("windlab", "pages")
    for path in (ROOT / folder).rglob("*")
    if path.suffix in (".py", ".css", ".js")
]


def test_only_one_module_imports_from_inside_streamlit():
    inside = re.compile(r"(?:from|import) streamlit\.(?!typing\b|errors\b)|\bst\.(?:runtime|_)")
    assert [path.name for path in OURS if inside.search(path.read_text(encoding="utf-8"))] == ["unpublished.py"]


def test_a_container_and_a_component_have_these_types():
    assert isinstance(st.container(), unpublished.Container)
    assert st.components.v2.component.__annotations__["return"] == unpublished.ComponentRenderer.__name__


def test_a_run_knows_whether_the_history_began_it():
    def page():
        import streamlit as st
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        from windlab.ui.state.unpublished import came_by_back_or_forward

        st.text(came_by_back_or_forward())
        get_script_run_ctx().is_history_navigation = True
        st.text(came_by_back_or_forward())

    assert [text.value for text in AppTest.from_function(page).run().text] == ["False", "True"]


def test_an_upload_is_released():
    def page():
        import streamlit as st
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        from windlab.ui.state.unpublished import release

        if file := st.file_uploader("File"):
            run = get_script_run_ctx()
            st.text(len(run.uploaded_file_mgr.get_files(run.session_id, [file.file_id])))
            release(file)
            st.text(len(run.uploaded_file_mgr.get_files(run.session_id, [file.file_id])))

    app = AppTest.from_function(page).run()
    app.file_uploader[0].set_value(("wind.csv", b"time,speed", "text/csv")).run()
    assert [text.value for text in app.text] == ["1", "0"]


def test_streamlit_s_pages_have_every_mark_that_our_styles_and_scripts_look_for():
    marks = re.compile(r'data-testid="(\w+)"|\.(st[A-Z]\w+)|(data-stale)')
    wanted = {"".join(groups) for path in OURS for groups in marks.findall(path.read_text(encoding="utf-8"))}
    scripts = "".join(path.read_text(encoding="utf-8") for path in Path(st.__file__).parent.glob("static/**/*.js"))
    assert len(wanted) > 15 and wanted <= set(re.findall(r"st[A-Z]\w+|data-stale", scripts))


def options(table, prefix=""):
    for name, value in table.items():
        yield from options(value, f"{prefix}{name}.") if isinstance(value, dict) else [prefix + name]


@pytest.mark.parametrize("option", list(options(tomllib.loads((ROOT / ".streamlit/config.toml").read_text()))))
def test_streamlit_has_every_option_that_we_set(option):
    assert st.get_option(option) is not None
