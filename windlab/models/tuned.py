"""The tuned ESN and inputs. Each class declares its own `tuned_settings`; docs/results.md says how they were chosen."""

from windlab.features.inputs import Inputs
from windlab.models.esn import ESN

TUNED_INPUTS = Inputs().tuned()
TUNED_ESN = ESN().tuned()
#: Small enough to retrain while a slider moves.
QUICK_ESN = TUNED_ESN.replace(units=150, connectivity=0.05)
#: What the Forecast page opens on. With no shortcut, its units must stay nearly linear to pass the inputs on.
NETWORK_ALONE = QUICK_ESN.replace(direct=False, input_scale=0.3, bias=0.5)
