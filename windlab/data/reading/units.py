"""Units: how files spell them, and how they convert to windlab's own."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from windlab.arrays import Floats

SHARE = "share of capacity"
#: What values are converted to.
OWN_UNITS = ("m/s", "degrees", "kW", "°C", "hPa", "kg/m³", "per MWh", SHARE)


@dataclass(frozen=True)
class Unit:
    variable: str
    #: A pattern for its spellings, in lower case and without accents.
    spellings: str
    factor: float = 1.0
    offset: float = 0.0
    #: Energy in each interval. `convert` gives kWh, which becomes kW once the interval is known.
    energy: bool = False

    def convert(self, values: Floats) -> Floats:
        return values if (self.factor, self.offset) == (1, 0) else values * self.factor + self.offset


_PER_SECOND = r"m ?/ ?s(?:ec|ek)?|m[ ._*]?s ?(?:\^|\*\*)?-1|mps|m_s|ms|met(?:er|re)s?(?: ?/ ?|[ _]per[ _])se[ck]\w*|м/с"
_PER_HOUR = "[ _]per[ _]h(?:r|our)?"
_DEGREE = r"(?:°|deg(?:rees?)?|grad(?:en|os|i)?)"
_TENTHS = r"(?:0[.,]1|1/10|tenths?(?: of)?(?: an?)?) ?"
CURRENCIES = ("EUR", "USD", "GBP", "DKK", "SEK", "NOK", "PLN", "CHF", "CZK", "HUF", "RON", "AUD", "CAD")
#: The currencies that are written as plain 'kr'.
CROWN_CURRENCIES = ("DKK", "SEK", "NOK")
#: The currency of a price in plain 'kr', until another price shows which crowns are meant.
CROWNS = "KR"
_MONEY = rf"(?:(?:{'|'.join(CURRENCIES).lower()}|euros?|kr|zl|[€$£])(?: ?/ ?|[ _]per[ _]|_)|per[ _])"
#: Where two match, the earlier one wins.
UNITS = {
    "cents per kWh": Unit("price", "(?:c|ct|cents?|p|pence|ore|gr)(?: ?/ ?|[ _]per[ _]|_)kwh", 10),
    "per kWh": Unit("price", rf"{_MONEY}kwh", 1000),
    "per MWh": Unit("price", rf"{_MONEY}mwh"),
    "0.1 m/s": Unit("speed", rf"{_TENTHS}(?:{_PER_SECOND})|(?:{_PER_SECOND}) ?[x×*] ?10|dm/s", 0.1),
    "0.1 knots": Unit("speed", rf"{_TENTHS}(?:knots?|kts?|kn)", 0.1852 / 3.6),
    "cm/s": Unit("speed", "cm/s", 0.01),
    "km/h": Unit(
        "speed", rf"km ?/ ?(?:hr?|hour|u|uur|t|std)|km[ ._*]?h(?:\^?-1)?|kmph|kph|(?:km|kilomet\w+){_PER_HOUR}", 1 / 3.6
    ),
    "m/s": Unit("speed", _PER_SECOND),
    "knots": Unit("speed", "knots?|kts?|kn|knoten|knopen|n(?:oe|œ)uds?|nudos|nodi|knop|knob|^nos$", 1.852 / 3.6),
    "mph": Unit("speed", f"mph|mp/h|mi/h|miles{_PER_HOUR}", 0.44704),
    "ft/s": Unit("speed", "ft/s|fps", 0.3048),
    "0.1 °C": Unit("temperature", rf"{_TENTHS}(?:{_DEGREE} ?)?c(?:elsius)?", 0.1),
    "°C": Unit("temperature", rf"{_DEGREE}[ _-]?c|(?:{_DEGREE} )?cel[sc]ius|^c$"),
    "°F": Unit("temperature", rf"{_DEGREE}[ _-]?f|(?:{_DEGREE} )?fahrenheit|^f$", 5 / 9, -160 / 9),
    "K": Unit("temperature", rf"{_DEGREE}[ _-]?k|kelvin|^k$", 1, -273.15),
    "tens of degrees": Unit("direction", rf"(?:10'?s|tens)(?: of)? {_DEGREE}", 10),
    **{
        f"{count} sectors, {north} = north": Unit(
            "direction", f"{count} sectors, {north} = north", width, -north * width
        )
        for count, width in ((8, 45), (12, 30), (16, 22.5))
        for north in (0, 1)
    },
    "degrees": Unit(
        "direction", rf"{_DEGREE}(?:[ _-]n(?:orth)?(?=[ _-]true))?(?:[ _-]?t(?:rue)?)?|degres?|graus|grader"
    ),
    "radians": Unit("direction", "rad(?:ians?)?", 180 / np.pi),
    "GWh": Unit("power", "gwh", 10**6, energy=True),
    "MWh": Unit("power", "mwh", 1000, energy=True),
    "kWh": Unit("power", "kwh", energy=True),
    "Wh": Unit("power", "wh", 0.001, energy=True),
    "GW": Unit("power", "gw|gigawatts?", 10**6),
    "MW": Unit("power", "mw|megawatts?|mwh/h", 1000),
    "kW": Unit("power", "kw|kilowatts?|kwh/h"),
    "W": Unit("power", "watts?|^w$", 0.001),
    SHARE: Unit("power", r"p\.u\.?|pu|share of capacity"),
    "% of capacity": Unit("power", "% of capacity", 0.01),
    "0.1 hPa": Unit("pressure", f"{_TENTHS}hpa", 0.1),
    "hPa": Unit("pressure", "hpa|mbar|mb|millibars?"),
    "kPa": Unit("pressure", "kpa", 10),
    "Pa": Unit("pressure", "pa|pascals?", 0.01),
    "atm": Unit("pressure", "atm", 1013.25),
    "inHg": Unit("pressure", "in ?hg", 33.8639),
    "mmHg": Unit("pressure", "mm ?hg", 1.33322),
    "kg/m³": Unit("density", r"kg ?/ ?m\^?3|kg[ _]?m-?3"),
}
#: Stands for the unit of any quantity that windlab does not use: rotation, voltage, rain.
FOREIGN = "foreign"
_FOREIGN = r"[km]?wh/m\^?2|k?var?h?|rpm|hz|volts?|kv|mm|bft|beaufort|w/m\^?2|^%$|^v$|^bar$"
_PATTERNS = {
    name: re.compile(rf"(?<![a-z/])(?:{spellings})(?![a-z0-9/])")
    for name, spellings in [*((name, unit.spellings) for name, unit in UNITS.items()), (FOREIGN, _FOREIGN)]
}


def fold(text: str) -> str:
    """Lower case, without accents or full-width forms."""
    text = text.replace("º", "°").replace("˚", "°").replace("Â°", "°")
    plain = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return plain.lower().translate(_LETTERS)


_LETTERS = str.maketrans({"ø": "o", "ł": "l", "ı": "i", "ß": "s", "−": "-"})


def find_unit(text: str) -> tuple[str, slice] | None:
    """The first unit spelt in folded `text`, and where."""
    for name, pattern in _PATTERNS.items():
        if spelling := pattern.search(text):
            return name, slice(*spelling.span())
    return None


def unit_named(text: str) -> str | None:
    """The unit that `text` spells, with nothing else beside it."""
    if text in UNITS:
        return text
    bare = fold(text).strip().strip("()[]").strip().removeprefix("in ")
    return next((name for name, pattern in _PATTERNS.items() if pattern.fullmatch(bare)), None)


def states_another_unit(text: str) -> bool:
    """Whether a name ends in a unit of any kind in brackets, as 'swh (m)' and 'flux [W m-2]' do."""
    return bool(
        re.search(r"[(\[](?:[a-z]{1,2}|[^)\]]*(?:[/*^%°]|[a-z]-\d)[^)\]]*|0 - 1|deg|sec|min|ppm|psu)[)\]]$", text)
    )
