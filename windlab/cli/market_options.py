"""The flags that make a Market, a plant and its prices; and those that add files of prices to it."""

from collections.abc import Callable, Collection
from inspect import Parameter
from pathlib import Path
from typing import Annotated, Any

import typer

from windlab.cli.options import Command, flag, given, parameter, with_flags
from windlab.data.reading.corrections import corrections_in
from windlab.market.market import Market
from windlab.market.terms import OF_THE_MARKET, Terms

_METAVARS = {"own_curve": "FILE.csv", "settle": "15min", "area": "DK2", "currency": "EUR"}
_PRICES = typer.Option(metavar="FILE", help="Day-ahead and imbalance prices, in place of fixed ones. May be repeated.")
_READ_PRICES = typer.Option(
    metavar="[FILE=]NAME=VALUE", help="A correction to how the prices are read, such as stamps=start."
)


def _market_flags(left_out: Collection[str] = ()) -> tuple[list[Parameter], Callable[[dict[str, Any]], Market | None]]:
    """The flags, and the function that pops them and makes the Market. With none given, there is none."""
    names = [name for name in Market.model_fields if name not in left_out]
    kinds: dict[str, Any] = {name: Path | None if name == "own_curve" else str | None for name in names}
    flags = [
        parameter(name, Annotated[kind, flag(Market, name, metavar=_METAVARS.get(name, "VALUE"))])
        for name, kind in kinds.items()
    ]

    def gather(got: dict[str, Any]) -> Market | None:
        stated = given(**{name: got.pop(name) for name in names})
        return Market(**stated) if stated else None

    return flags, gather


def takes_market(command: Command) -> Command:
    """Fill a command's `market` from the flags for a plant and fixed prices. Giving any asks for the costs."""
    return with_flags(command, "market", *_market_flags(left_out=OF_THE_MARKET))


def takes_terms(command: Command) -> Command:
    """Fill a command's `terms` from all the market's flags, and those for files of prices."""
    flags, pop_market = _market_flags()
    flags.append(parameter("prices", Annotated[list[Path] | None, _PRICES]))
    flags.append(parameter("read_prices", Annotated[list[str] | None, _READ_PRICES]))

    def gather(got: dict[str, Any]) -> Terms | None:
        market, prices, read = pop_market(got), got.pop("prices"), corrections_in(got.pop("read_prices") or [])
        return Terms.of(market, prices=prices, read_prices=read) if market or prices or read else None

    return with_flags(command, "terms", flags, gather)
