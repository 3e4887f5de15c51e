"""Tuned: the settings that forecast best, for the models that share the ESN's inputs.

docs/tuned.md says on which data they were chosen, and what they score.
"""

from windlab.features.inputs import Inputs
from windlab.models.boosting import Boosting
from windlab.models.common.interface import Model
from windlab.models.ensemble import Ensemble
from windlab.models.esn import ESN
from windlab.models.linear import Linear

TUNED_INPUTS = Inputs(features=("value", "change", "clock", "trend", "vector", "differences", "gradient", "calendar"))
TUNED_ESN = ESN(
    spectral_radius=0.3,
    input_scale=0.6,
    units=1000,
    connectivity=0.01,
    inputs_per_unit=4,
    bias=1.2,
    readout="validated",
)
#: What the dashboard opens on, since it retrains while a slider moves.
QUICK_ESN = TUNED_ESN.replace(units=150, connectivity=0.05)
TUNED_LINEAR = Linear(same_inputs=True)
TUNED_BOOSTING = Boosting(trees=400, leaves=31, learning_rate=0.06, refit=True)
TUNED_ENSEMBLE = Ensemble(**dict(TUNED_ESN.replace(units=600)), windows=4, fusion="weighted")
#: By the model's name.
TUNED: dict[str, Model] = {it.name: it for it in (TUNED_ESN, TUNED_ENSEMBLE, TUNED_LINEAR, TUNED_BOOSTING)}
