"""The flags that make a Market: a plant and its prices."""

from pathlib import Path
from typing import Annotated, Any

from windlab.cli.options import Command, flag, given, parameter, with_flags
from windlab.studies.what_if.market import Market


def takes_market(command: Command) -> Command:
    """Add the market's flags to a command. Giving any of them asks for the costs."""
    kinds: dict[str, Any] = {name: Path | None if name == "own_curve" else str | None for name in Market.model_fields}
    flags = [
        parameter(name, Annotated[kind, flag(Market, name, metavar="FILE.csv" if name == "own_curve" else "VALUE")])
        for name, kind in kinds.items()
    ]

    def gather(got: dict[str, Any]) -> Market | None:
        stated = given(**{name: got.pop(name) for name in kinds})
        return Market(**stated) if stated else None

    return with_flags(command, "market", flags, gather)
