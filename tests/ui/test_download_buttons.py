"""The pages' download buttons."""

import ast

from windlab.paths import APP


def test_no_download_reruns_its_page():
    """A rerun discards a file that is made on the click, so a busy server could lose the download."""
    root = APP.parent
    sources = [*(root / "pages").glob("*.py"), *(root / "windlab" / "ui").rglob("*.py")]
    buttons = {
        f"{path.name}:{call.lineno}": ast.unparse(call)
        for path in sources
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(call, ast.Call) and getattr(call.func, "attr", "") == "download_button"
    }
    assert buttons and not [place for place, call in buttons.items() if "on_click='ignore'" not in call]
