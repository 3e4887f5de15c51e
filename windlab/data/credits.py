"""The credits that a dataset's licence requires on every page and report that shows it."""

from dataclasses import dataclass

from windlab.data.dataset import Dataset


@dataclass(frozen=True)
class Credit:
    name: str
    url: str
    licence: str = ""


#: For the list of towns, wherever a town from it is shown.
TOWNS = Credit("GeoNames", "https://www.geonames.org/", "CC BY 4.0")
#: Keyed by a phrase to look for in a dataset's notes.
_CREDITS = {
    "ENGIE under": Credit("ENGIE", "https://www.engie.com/", "Open Licence 2.0"),
    "ERA5 reanalysis (Copernicus": Credit("Copernicus", "https://cds.climate.copernicus.eu/"),
    "(KNMI)": Credit("KNMI", "https://www.knmi.nl/", "CC BY 4.0"),
    "Open-Meteo.com": Credit("Weather data by Open-Meteo.com", "https://open-meteo.com/", "CC BY 4.0"),
    "Iowa Environmental Mesonet": Credit("Iowa Environmental Mesonet", "https://mesonet.agron.iastate.edu/"),
    "WIND Toolkit": Credit("WIND Toolkit", "https://developer.nlr.gov/"),
    "Deutscher Wetterdienst": Credit("Deutscher Wetterdienst", "https://www.dwd.de/", "CC BY 4.0"),
}


def credits_of(data: Dataset) -> list[Credit]:
    return [credit for words, credit in _CREDITS.items() if any(words in note for note in data.notes)]
