"""Learn and test short-term wind forecasting.

    data = windlab.load("la-haute-borne")
    result = windlab.backtest(data, windlab.ESN(spectral_radius=0.6), target="R80711", lead=6)

The names below are the public interface. Everything in the subpackages may change.
"""

from windlab.data.dataset import Dataset
from windlab.data.loading import load
from windlab.errors import InputError
from windlab.evaluation.backtest import backtest
from windlab.evaluation.result import Result
from windlab.features.inputs import Inputs
from windlab.models.analog import Analog
from windlab.models.arima import ARIMA
from windlab.models.baselines import Linear, Persistence, Reference
from windlab.models.boosting import Boosting
from windlab.models.clustered import Clustered
from windlab.models.day_ahead import MLP, LogisticReservoir
from windlab.models.ensemble import Ensemble
from windlab.models.esn import ESN
from windlab.models.grnn import GRNN

__all__ = [
    "ARIMA",
    "ESN",
    "GRNN",
    "MLP",
    "Analog",
    "Boosting",
    "Clustered",
    "Dataset",
    "Ensemble",
    "InputError",
    "Inputs",
    "Linear",
    "LogisticReservoir",
    "Persistence",
    "Reference",
    "Result",
    "backtest",
    "load",
]
