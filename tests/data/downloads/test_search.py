"""From a typed name to a point, with the real list of towns and a few airports as the service names them."""

import re

import pytest

from windlab import InputError
from windlab.data import places
from windlab.data.downloads.airports.search import coordinates, search

AIRPORTS = [
    places.Station(id=sid, name=name, country=country, latitude=latitude, longitude=longitude, zone="UTC")
    for sid, name, country, latitude, longitude in [
        ("VABB", "Bombay/Santacruz", "IN", 19.12, 72.85),
        ("VOMM", "Madras/Minambakkam", "IN", 13.0, 80.18),
        ("VOBL", "Bangalore", "IN", 13.2, 77.71),
        ("EHRD", "Rotterdam", "NL", 51.96, 4.44),
        ("EHAM", "Amsterdam Schiphol", "NL", 52.32, 4.79),
        ("EGLL", "London Heathrow", "GB", 51.48, -0.46),
        ("EGKK", "London Gatwick", "GB", 51.15, -0.19),
        ("CYXU", "London", "ON CA", 43.03, -81.15),
        ("EDDM", "Munchen", "DE", 48.35, 11.79),
        ("EPLL", "Lublinek", "PL", 51.72, 19.4),
        ("SBSP", "Congonhas", "BR", -23.63, -46.66),
        ("PDX", "Portland Intl", "OR US", 45.6, -122.61),
        ("PWM", "Portland", "ME US", 43.64, -70.3),
        ("SCH", "Schenectady", "NY US", 42.85, -73.93),
        ("SFB", "Sanford", "FL US", 28.78, -81.24),
        ("STL", "Lambert Field", "MO US", 38.75, -90.37),
        ("EDE", "Edenton", "NC US", 36.03, -76.57),
        ("FVRG", "Harare", "ZW", -17.92, 31.1),
        ("1V4", "St Johnsbury", "VT US", 44.42, -72.02),
    ]
]


@pytest.mark.parametrize(
    ("label", "texts"),
    [
        ("Mumbai, India", ["Mumbai", "Mumbai, India", "mumbai india", "Mumbai airport", "Bombay", "Mumbai, IN"]),
        ("Mumbai, India", ["Mumbai International Airport, India", "Mumbai, Maharashtra, India", "मुंबई"]),
        ("Chennai, India", ["Chennai", "Madras"]),
        ("Bengaluru, India", ["Bengaluru", "Bangalore"]),
        ("São Paulo, Brazil", ["Sao Paulo", "São Paulo", "sao-paulo"]),
        ("Łódź, Poland", ["Lodz", "Łódź"]),
        ("Munich, Germany", ["München", "Munchen", "Muenchen"]),
        ("St. Louis, Missouri", ["St Louis", "Saint Louis, Missouri"]),
        ("Rotterdam, The Netherlands", ["Rotterdam", "Rotterdam NL", "Rotterdam, Netherlands"]),
        ("Rotterdam, New York", ["Rotterdam, NY", "Rotterdam, USA"]),
        ("Portland, Maine", ["Portland, Maine", "Portland ME US"]),
        ("London, United Kingdom", ["London", "London, UK"]),
        ("Rotterdam, The Netherlands (airport EHRD)", ["EHRD", "ehrd", "Rotterdam airport", "Rotterd"]),
        ("Amsterdam Schiphol", ["Schiphol", "Schiphol Airport", "EHAM airport"]),
        ("London Heathrow", ["Heathrow", "London Heathrow", "London heath"]),
        ("Portland Intl, Oregon", ["PDX", "KPDX", "pdx", "Portland Intl"]),
        ("Edenton", ["EDE"]),
        ("St Johnsbury", ["1V4"]),
    ],
)
def test_a_clear_name_is_taken(label, texts):
    for text in texts:
        meant = search(AIRPORTS, text).meant
        assert meant and meant.label.startswith(label), text


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("Portland", ["Portland, Oregon", "Portland, Maine"]),
        ("Salisbury", ["Harare, Zimbabwe", "Salisbury, United Kingdom"]),
        ("Ede", ["Ede, The Netherlands", "Edenton"]),
        ("London, Ontario", ["London, United Kingdom", "London, Canada"]),
        ("Mumbai, France", ["Mumbai, India"]),
    ],
)
def test_namesakes_are_left_to_the_user(text, labels):
    found = search(AIRPORTS, text)
    assert found.meant is None
    assert [match.label[: len(label)] for match, label in zip(found.every, labels, strict=False)] == labels


def test_a_larger_namesake_is_not_passed_over_for_having_no_airport_in_reach():
    found = search([airport for airport in AIRPORTS if airport.id != "PDX"], "Portland")
    assert found.meant is None and found.every[0].label.startswith("Portland, Oregon")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Mumbay Cty", "No town or airport"),
        ("Roterdamm", "Did you mean Rotterdam"),
        ("Nairobi", "no airport within 300 km of Nairobi, Kenya"),
        ("Valencia", "of Valencia, Venezuela .*, nor of any other town of that name. Try"),
        ("Portland, Texas", "no airport within 300 km of Portland, Texas"),
        ("Cambridge, New Zealand", "no airport within 300 km of Cambridge, New Zealand"),
        ("52,5,5", "no name, nor a latitude"),
        ("?!", "no name"),
        (", India", "No town or airport"),
    ],
)
def test_what_is_not_found_says_why(text, message):
    with pytest.raises(InputError, match=message):
        search(AIRPORTS, text)


@pytest.mark.parametrize(
    ("point", "texts"),
    [
        ((52.5, 5.5), ["52,5 5,5", "52.5, 5.5", "52,5; 5,5", "52,5, 5,5", "52.5,5.5", " 52.5°N 5.5°E "]),
        ((52, 5), ["52,5", "52 5", "52, 5"]),
        ((-33.9, -70.5), ["-33,9 −70,5", "33.9 S, 70.5 W"]),
        (None, ["52,5,5", "52.5", "Rotterdam"]),
    ],
)
def test_coordinates(point, texts):
    assert [coordinates(text) for text in texts] == [point] * len(texts)


@pytest.mark.parametrize(
    ("flags", "sid"),
    [
        (("--town", "midtown"), "EMID"),
        (("--town", "norby"), "ENOR"),
        (("--town", "KWST"), "WST"),
        (("--town", "Midtown far"), "EFAR"),
        (("--town", "Utrecht"), "EMID"),
        (("--town", "52,8 5,0"), "ENOR"),
        (("--lat", "52,8", "--lon", "5,0"), "ENOR"),
    ],
)
def test_the_command_centres_on_the_nearest_airport(get, flags, sid):
    status, out, _ = get("airports", *flags, "--plan")
    assert status == 0 and re.search(rf"{sid} [^(]+\(\d+%\)", out)


def test_the_command_lists_namesakes_to_paste_and_then_keeps_to_the_one_fetched(get, server):
    status, _, error = get("airports", "--town", "Bergen")
    assert status == 2 and "Bergen, Germany" in error and "GeoNames" in error and not places.remembered()
    flags = re.search(r"^  (--lat \S+ --lon \S+) +Bergen, The Netherlands", error, re.MULTILINE)[1]
    assert get("airports", *flags.split())[0] == 0
    status, out, _ = get("airports", "--town", "Bergen")
    assert status == 0 and "Taking Bergen, The Netherlands" in out and len(places.remembered()) == 1


def test_a_place_that_was_fetched_round_a_town_s_airport_is_that_town_s(get, server):
    server.airports.facts["EMID"] = ("Utrecht", 52, 5)
    get("airports", "--town", "EMID", "--station", "S=EDAY")
    assert get("airports", "--town", "Utrecht")[0] == 0
    assert [place.cells[7].id for place in places.remembered()] == ["EDAY"]
