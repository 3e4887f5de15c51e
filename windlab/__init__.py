"""Learn and test short-term wind forecasting.

    data = windlab.load("la-haute-borne")
    result = windlab.backtest(data, windlab.ESN(spectral_radius=0.6), target="R80711", lead=6)

The names in `__init__.pyi` are the public interface. Everything in the subpackages may change.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
