"""The tuned ESN and inputs. Each class declares its own `tuned_settings`; docs/tuned.md says how they were chosen."""

from windlab.features.inputs import Inputs
from windlab.models.esn import ESN

TUNED_INPUTS = Inputs().tuned()
TUNED_ESN = ESN().tuned()
#: What the dashboard opens on, since it retrains while a slider moves.
QUICK_ESN = TUNED_ESN.replace(units=150, connectivity=0.05)
