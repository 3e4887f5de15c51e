"""What the name of a column of forecasts says: a quantile, an ensemble's member, a lead, and the rest."""

import re
from dataclasses import dataclass, replace

from windlab.data.layout import Column
from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.cells.leads import lead_in_name
from windlab.data.reading.cells.name_words import words_in
from windlab.data.reading.units import UNITS, fold, unit_named
from windlab.data.reading.vocabulary import OBSERVED, WHAT_ELSE

#: The name of a column that gives each row's quantile.
OF_QUANTILES = re.compile(r"(?:\w+.)?(?:quantile?|percentile?|prob\w*)|q|p|pct|poe|level|alpha")
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_QUANTILE = re.compile(
    rf"(?<![a-z])(?:p|q|pct|perc|percentile|quantile?|poe)[ _=(]*{_NUMBER}(?![\d.]*(?:m|h)(?![a-z]))%?\)?"
    rf"|{_NUMBER} ?(?:%|(?:th|st)?[ _]?(?:percentile|pct))|^(0\.\d+)$|(?<![a-z])median[ae]?(?![a-z])"
)
_MEMBER = re.compile(r"(?:member|(?<![a-z])(?:mem|mbr|ens|ensemble|eps|m|e|scenario|reali[sz]ation|path))[ _#]?\d+")
_A_FORECAST = re.compile(
    r"forecast|predict|fcst|prognos|expected|y.?hat|y.?pred|determin|^(?:value|wert|valeur)$|\b(?:mean|point)\b"
)
_NO_FORECAST = re.compile(
    rf"{OBSERVED}|persistence|baseline|climat|lower|upper|\b(?:low?|hi|high|id|residual|diff|bias|spread)\b"
    r"|^#?$|^column \d"
)


@dataclass(frozen=True)
class Named:
    """A column, with the quantile, member and lead that its name gives."""

    column: Column
    #: The rest of its name. Columns that share it belong together.
    stem: str

    @property
    def quantity(self) -> str | None:
        """The variable that its name or its unit gives. 'Wind forecast' may be speed or power."""
        name = parse_name(self.stem)
        if name.quantity != "gust" and (unit := name.unit or unit_named(self.stem)) in UNITS:
            return UNITS[unit].variable
        return None if name.quantity == "speed" and not name.meanings & {"speed", "power"} else name.quantity

    @property
    def is_called_a_forecast(self) -> bool:
        return bool(_A_FORECAST.search(self.stem) or self.column.quantile or self.column.model)

    @property
    def is_something_else(self) -> bool:
        """Observations, availability, errors and the like."""
        if not self.stem.strip("() ") and (self.column.quantile or self.column.model or self.column.lead is not None):
            return False
        vetoes = {word for word in words_in(self.stem) if word in WHAT_ELSE} - {"expected"}
        places = parse_name(self.stem).meanings & {"capacity", "latitude", "longitude"}
        return bool(vetoes or places or _NO_FORECAST.search(self.stem))


def named(column: Column, step: float | None) -> Named:
    """With a `step` in seconds, a number in the name may be a lead, which counts such steps unless it has a unit."""
    texts = [
        f"q{text}" if OF_QUANTILES.fullmatch(fold(name)) and text[:1].isdigit() else text for name, text in column.rows
    ]
    stem = fold(" ".join([column.name, *texts]))
    if column.rows:
        column = replace(column, label=" ".join([column.name, *(text for _, text in column.rows)]))
    if (quantile := _QUANTILE.search(stem)) and (level := _level(next(filter(None, quantile.groups()), "50"))):
        stem, column = stem.replace(quantile[0], " "), replace(column, quantile=level)
    if member := _MEMBER.search(stem):
        stem, column = _MEMBER.sub(" ", stem), replace(column, model=member[0])
    if step and not column.rows and (lead := lead_in_name(stem)):
        stem, number, unit = lead
        why = "" if unit else "The leads in its columns' names count the data's steps."
        column = replace(column, lead=number * (unit or step) / 3600, why=why)
    return Named(column, " ".join(stem.replace("_", " ").split()))


def _level(number: str) -> float | None:
    """0.1 from '0.1' or '10', and 0.025 from '025' or '2.5'."""
    value = float(number.replace(",", "."))
    level = value if value < 1 else value / 1000 if re.fullmatch(r"[09]\d5", number) else value / 100
    return round(level, 6) if 0 < level < 1 else None
