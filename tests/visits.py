"""Opening a page by its link, without a browser."""

import json
import re
from dataclasses import replace
from unittest.mock import patch

from streamlit.testing.v1 import AppTest

from windlab.data.dataset import Origin
from windlab.models.presets import NETWORK_ALONE
from windlab.paths import APP
from windlab.ui.state.uploads import Upload

# Each new AppTest searches every installed package for components, which outlasts most visits. windlab has none there.
patch("streamlit.components.v2.manifest_scanner.scan_component_manifests", list).start()

MADE_UP = Origin(files=("made-up.csv",))
#: The network of a link with units=20.
SMALL_NETWORK = NETWORK_ALONE.replace(units=20)


def visit(page, query=None, data=None, more=True):
    """A new visitor, who may already have dropped some data, and opened More settings."""
    app = AppTest.from_file(APP, default_timeout=120)
    app.session_state["more_is_open"] = more
    if data is not None:
        app.session_state["working_upload"] = Upload(
            [], data=data if data.origin != Origin() else replace(data, origin=MADE_UP)
        )
    app.query_params.update(query or {})
    app.switch_page(f"pages/{page}.py").run()
    assert not app.exception, app.exception[0].stack_trace
    assert not hints_on(app)
    return app


def hints_on(app):
    """Any keyword, such as (source="both"), or flag that the page shows. A page's controls have labels instead."""
    said = [text(app), *(element.value for kind in (app.info, app.success, app.toast) for element in kind)]
    said += [getattr(getattr(element, "proto", None), "help", "") for element in (*app.main, *app.sidebar)]
    return re.findall(r"\([a-z_]+=[^)]*\)|\(--[a-z][^)]*\)", " ".join(said).replace("\\", ""))


def own(data):
    """The link parameters that name a visitor's own data."""
    return {"data": "own", "file": "made-up.csv", "digest": data.digest[:12]}


def numbers(app):
    return [float(metric.value.rstrip("%")) for metric in app.metric]


def scene(app):
    """The data of the page's first picture that the browser draws itself."""
    return json.loads(app.get("bidi_component")[0].proto.json)


def text(app):
    """All that the page says, with Markdown's escapes removed."""
    parts = [element.value for kind in (app.markdown, app.caption, app.warning, app.error) for element in kind]
    return " ".join([*parts, *(table.value.to_string() for table in app.table)]).replace("\\", "")
