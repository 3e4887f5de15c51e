"""Every model, behind one interface. Adding one takes a file and a line in `MODELS`."""

from windlab.models.analog import Analog
from windlab.models.arima import ARIMA
from windlab.models.base import Model
from windlab.models.baselines import Linear, Persistence, Reference
from windlab.models.boosting import Boosting
from windlab.models.clustered import Clustered
from windlab.models.day_ahead import MLP, LogisticReservoir
from windlab.models.ensemble import Ensemble
from windlab.models.esn import ESN
from windlab.models.grnn import GRNN

MODELS: dict[str, type[Model]] = {
    model.name: model
    for model in (
        ESN,
        Persistence,
        Reference,
        Linear,
        Analog,
        Ensemble,
        Clustered,
        MLP,
        LogisticReservoir,
        Boosting,
        ARIMA,
        GRNN,
    )
}
