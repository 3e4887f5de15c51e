"""Learn and test short-term wind forecasting.

    result = windlab.backtest("la-haute-borne", target="R80711", lead="1h")
    print(result.sentence())

The names in `__init__.pyi` are the public interface. Everything in the subpackages may change.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
