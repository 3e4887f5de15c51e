"""The dataset, target and input sites that the visitor has selected."""

from windlab.data.dataset import Dataset
from windlab.data.grid import Cells, layout
from windlab.data.samples import SAMPLES
from windlab.evaluation.splits import default_target
from windlab.models.tuned import QUICK_ESN, TUNED_INPUTS
from windlab.ui.state import uploads, visitor

#: What a link that names no data means.
DEFAULT_SAMPLE = "la-haute-borne"
OFFERED = {"la-haute-borne": "Measured", "simulated-grid": "Simulated"}


def current_data() -> Dataset:
    own, name = uploads.working(), visitor.choices().get("data")
    if own and own.data and name == uploads.OWN:
        return own.data
    return SAMPLES[name if name in OFFERED else DEFAULT_SAMPLE]()


def chosen_sites(data: Dataset) -> tuple[str, tuple[str, ...], Cells]:
    """The target, the input sites, and the grid around that target."""
    target = visitor.choices().get("target") or default_target(data)
    cells = layout(data, target)
    sites = visitor.choices().get("sites", cells)
    return target, tuple(name for name in data.site_names if name in sites and name in cells), cells


def choose_opening_screen() -> None:
    """What a visitor with no link sees first. These are choices, not defaults, so links spell them out."""
    visitor.adopt(QUICK_ESN, TUNED_INPUTS)
    visitor.choose(tuned=True)
