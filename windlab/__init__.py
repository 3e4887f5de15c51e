"""Learn and test short-term wind forecasting.

    data = windlab.load("la-haute-borne")
    result = windlab.backtest(data, windlab.ESN(spectral_radius=0.6), target="R80711", lead=6)

The names below are the public interface. Everything in the subpackages may change.
"""

from windlab.api import backtest, compare, fit, forecast, free_run, score, sites, study, whatif
from windlab.data.dataset import Dataset
from windlab.data.loading import load
from windlab.errors import InputError
from windlab.evaluation.result import Result
from windlab.features.inputs import Inputs
from windlab.forecaster.forecaster import Forecaster
from windlab.models.analog import Analog
from windlab.models.arima import ARIMA
from windlab.models.blend import Blend
from windlab.models.boosting import Boosting
from windlab.models.clustered import Clustered
from windlab.models.ensemble import Ensemble
from windlab.models.esn import ESN
from windlab.models.grnn import GRNN
from windlab.models.linear import Linear
from windlab.models.logistic_reservoir import LogisticReservoir
from windlab.models.mlp import MLP
from windlab.models.persistence import Persistence
from windlab.models.reference import Reference
from windlab.models.regressor import Regressor
from windlab.studies.free_run.settings import FreeRun
from windlab.studies.what_if.money import Market
from windlab.studies.what_if.scenario import Scenario

__all__ = [
    "ARIMA",
    "ESN",
    "GRNN",
    "MLP",
    "Analog",
    "Blend",
    "Boosting",
    "Clustered",
    "Dataset",
    "Ensemble",
    "Forecaster",
    "FreeRun",
    "InputError",
    "Inputs",
    "Linear",
    "LogisticReservoir",
    "Market",
    "Persistence",
    "Reference",
    "Regressor",
    "Result",
    "Scenario",
    "backtest",
    "compare",
    "fit",
    "forecast",
    "free_run",
    "load",
    "score",
    "sites",
    "study",
    "whatif",
]
