"""Ready-made settings for the models: each paper's own, and the dashboard's."""

from windlab.features.inputs import Inputs
from windlab.models.analog import Analog
from windlab.models.clustered import Clustered
from windlab.models.common.interface import Model
from windlab.models.ensemble import Ensemble
from windlab.models.esn import ESN

#: Small enough to retrain while a slider moves.
QUICK_ESN = ESN(units=150, connectivity=0.05)
#: What the dashboard starts from. With no shortcut, its units must stay nearly linear to pass the inputs on.
NETWORK_ALONE = QUICK_ESN.replace(direct=False, input_scale=0.3, bias=0.5)

#: The papers have none of the physical inputs, and train one model on all their sites.
PLAIN_INPUTS = Inputs(
    source="measurements", features=("value", "change", "clock"), weigh_far_sites=False, fill_history=False
)

# De Jong's wind speed model (tables A.1 and A.2). Its scales suit whole-record bands. The thesis lists the bands as
# PyWavelets returns them, slowest first, so its first three details are our d4, d3 and d2.
THESIS_INPUTS = PLAIN_INPUTS.replace(features=("value",), wavelet="db2", levels=4, bands=("smooth", "d2", "d3", "d4"))
THESIS_ESN = ESN(
    spectral_radius=0.6,
    leak_rate=0.9,
    input_scale=1.0,
    band_scales={"value": 0.0, "smooth": 0.7, "d4": 0.2, "d3": 0.05, "d2": 0.05},
    units=200,
    connectivity=0.05,
    inputs_per_unit=0,
    bias=0.2,
    ridge=0.05,
    washout=600,
)

# Skittides and Früh's reference case (table 2), with the offset's sign as their text intends it.
PAPER_ANALOG = Analog(
    window=24,
    delay=1,
    components=16,
    orbit=1,
    neighbours=5,
    direction="raw",
    onward="filtered",
    offset="intended",
    blend=12,
)

# Al-Dahidi et al.'s 500 members (table 2), ranked on a week of hours. Their teacher scaling of 0.001 leaves next to no
# feedback, and their readout is plain least squares.
PAPER_ENSEMBLE = Ensemble(
    units=466,
    spectral_radius=0.02,
    connectivity=0.13,
    input_scale=0.036,
    leak_rate=1.0,
    inputs_per_unit=0,
    bias=0.0,
    ridge=1e-6,
    windows=100,
    reservoirs=5,
    fusion="local",
    best=50,
    samples=168,
)

# Liu et al. drop the three fastest bands as noise, and their readout is all but plain least squares.
PAPER_CLUSTERED = Clustered(bands=("smooth", "d4"), changes=False, ridge=0.01)

#: By the model's name.
PAPERS: dict[str, tuple[Model, Inputs]] = {
    "esn": (THESIS_ESN, THESIS_INPUTS),
    "clustered": (PAPER_CLUSTERED, Inputs()),
    "analog": (PAPER_ANALOG, Inputs()),
    "ensemble": (PAPER_ENSEMBLE, PLAIN_INPUTS),
}
