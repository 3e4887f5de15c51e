"""Terms: a Market together with its price files, as the library's keywords give them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any, TypedDict, Unpack

from windlab.data.dataset import Dataset
from windlab.data.loading import Source, named_files
from windlab.data.prices import Prices
from windlab.data.reading.prices import read_prices
from windlab.data.reading.table import File
from windlab.data.reading.tables.frames import Frame
from windlab.errors import InputError
from windlab.hints import hint
from windlab.market.market import Market
from windlab.settings import unknown

#: The settings of a Market that are keywords of their own too.
OF_THE_MARKET = ("settle", "area", "currency")


class PriceOptions(TypedDict, total=False):
    """The keywords of `WhatIf.costs` and `Forecast.bid` that are about prices."""

    prices: Source | Frame | File | Sequence[Source | Frame | File] | None
    read_prices: Mapping[str, Any] | None
    settle: str | None
    area: str | None
    currency: str | None


@dataclass(frozen=True)
class Terms:
    market: Market = field(default_factory=Market)
    #: With none, the market's fixed prices hold.
    files: Sequence[File] = ()
    #: The corrections to those files.
    read: Mapping[str, Any] = field(default_factory=dict)
    #: The files as they were named, for a script or an experiment file to find them again.
    paths: Sequence[str] = ()

    @classmethod
    def of(cls, market: Market | None = None, **options: Unpack[PriceOptions]) -> "Terms":
        if not isinstance(market, Market | None):
            raise InputError(f"The market must be a windlab.Market(...). Give files as prices=...; got {market!r}.")
        given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
        for name in given.keys() - PriceOptions.__annotations__.keys():
            raise InputError(unknown("keyword", name, list(PriceOptions.__annotations__)))
        market = (market or Market()).replace(**{name: given[name] for name in OF_THE_MARKET if name in given})
        sources = given.get("prices", [])
        sources, files = sources if isinstance(sources, list | tuple) else [sources], named_files(sources)
        paths = [
            PurePath(source).as_posix() if isinstance(source, str | PurePath) else file.name
            for source, file in zip(sources, files, strict=False)
        ]
        return cls(market, files, given.get("read_prices", {}), paths)

    @property
    def options(self) -> PriceOptions:
        """With `market`, the keywords that give these terms."""
        return {"prices": self.files, "read_prices": self.read}

    def prices_for(self, data: Dataset) -> Prices | None:
        if self.files:
            return read_prices(self.files, data, self.read, self.market.area, self.market.currency)
        if self.market.area or self.read:
            raise InputError(f"An area or a correction is for a file of prices. Give that too {hint('prices')}.")
        return None
