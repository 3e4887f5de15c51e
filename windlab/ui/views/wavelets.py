"""The Wavelets page's choice between its own settings and the Forecast page's."""

from windlab.ui.state import visitor
from windlab.ui.widgets import controls

_SETTINGS = {"shared": "Forecast page's", "own": "This page's"}
_ABOUT = "This page's are the default network, one step ahead, as in the papers. Yours stay as they are."


def uses_own_settings() -> bool:
    """The menu opens the page on its own settings. A link that does not say so means the shared ones."""
    stated = "wavelets_settings" in visitor.choices()
    chosen = controls.switch("wavelets_settings", "Settings", _SETTINGS, _ABOUT, width="stretch")
    if stated:  # even if it is the default, so that the menu does not change it back
        visitor.choose(wavelets_settings=chosen)
    return chosen == "own"
