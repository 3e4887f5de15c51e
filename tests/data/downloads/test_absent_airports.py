"""A place goes on when an airport is renamed, closes, or falls silent."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.stored.samples import SAVED
from tests.visits import text, visit
from windlab.data import places

MIDTOWN, NOW, DAYS = ("--lat", 52, "--lon", 5), pd.Timedelta(0), pd.Timedelta("10D")


@pytest.fixture
def place(get, server):
    """It was fetched ten days ago."""
    server.airports.behind = DAYS
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "windlab.data.downloads.airports.choice.now", lambda: pd.Timestamp.now("UTC").tz_localize(None) - DAYS
        )
        assert get("airports", *MIDTOWN)[0] == 0
    server.airports.behind = NOW
    (place,) = places.remembered()
    assert not place.absent
    return place


def speeds(place, site):
    data = places.load(place.name)
    return pd.Series(data.series(site, "speed"), data.times).dropna()


def is_fresh(readings):
    return pd.Timestamp.now("UTC").tz_localize(None) - readings.index[-1] < pd.Timedelta("3h")


def pasted(out):
    return re.search(r"^  windlab (download .*)", out, re.MULTILINE)[1].split()


@pytest.mark.parametrize(("sid", "site"), [("WST", "Westport"), ("EMID", "Midtown")])
def test_a_renamed_airport_is_followed_and_a_saved_model_goes_on(place, get, server, sid, site):
    model, before = windlab.fit(places.load(place.name), windlab.Linear()), speeds(place, site)
    server.airports.rename(sid, "DJT")
    status, out, _ = get("airports")
    assert status == 0 and f"{site} ({sid}) now reports as DJT" in out and "Warning" not in out
    after = speeds(place, site)
    assert is_fresh(after) and after[before.index[:-1]].equals(before[:-1]) and len(after) > len(before) + 230
    assert model.predict(windlab.load(place.name))["issue_time"].iloc[0] == speeds(place, "Midtown").index[-1]
    asked = len(server.asked)
    assert "now reports" not in get("airports")[1] and len(server.asked) == asked + 1


def test_a_lone_centre_that_is_renamed_is_followed(get, server):
    get("airports", *MIDTOWN, *(f"--station={cell}=" for cell in ("N", "NE", "W", "E", "SW", "S", "SE")))
    server.airports.rename("EMID", "DJT")
    assert "now reports as DJT" in get("airports")[1]


def test_another_station_on_the_same_spot_is_only_offered(place, get, server):
    server.airports.rename("WST", "DJT")
    server.airports.reports.loc[server.airports.reports["station"] == "DJT", "sknt"] += 1
    before, (status, out, _) = speeds(place, "Westport"), get("airports")
    assert status == 0 and "To take Renamed (DJT, 100 km W) in place of Westport" in out
    assert speeds(place, "Westport")[: before.index[-1]].equals(before) and is_fresh(speeds(place, "Midtown"))


def test_a_closed_neighbour_is_named_and_one_line_replaces_it(place, get, server, command, tmp_path):
    command("fit", place.name, "--model", "linear", "--out", model := tmp_path / "model.windlab")
    server.airports.close("ESOU", pd.Timedelta("9D"))
    status, out, _ = get("airports")
    assert status == 0 and "Southwick (ESOU) has not reported" in out and "may have closed" in out
    assert "To take Daytime (EDAY, 70 km S) in place of Southwick" in out and is_fresh(speeds(place, "Midtown"))
    assert "Southwick (ESOU) has not" in command("forecast", place.name, "--model", "linear")[1]

    asked = len(server.asked)
    assert command(*pasted(out))[0] == 0
    new, old = places.remembered()
    assert new.cells[7].id == "EDAY" and not new.absent and new.cells[:7] == old.cells[:7] == place.cells[:7]
    year_ago = f"{pd.Timestamp.now() - pd.Timedelta('365D'):%Y-%m-%d}"
    assert [query["station"] for *_, query in server.asked[asked:] if query["sts"] < year_ago] == ["EDAY"]
    assert (new.folder / places.LOG).read_bytes() == (old.folder / places.LOG).read_bytes()
    assert len(speeds(old, "Southwick")) > 3000
    for name in (old.name, new.name):
        status, out, _ = command("predict", model, name)
        assert status == 0 and "bridged as a gap: Southwick" in out


def test_a_closed_centre_is_replaced_by_the_nearest_airport(place, get, server, command):
    server.airports.close("EMID", pd.Timedelta("2D"))
    status, out, _ = get("airports")
    assert status == 0 and "The centre, Midtown (EMID), has not" in out and is_fresh(speeds(place, "Westport"))
    assert "To take a new grid round Close (ECLO, 12 km W)" in out and command(*pasted(out))[0] == 0
    assert get("airports", "--town", "52 5")[0] == 0
    new, old = places.remembered()
    assert new.centre.id == "ECLO" and "EMID" not in str(new.cells) and is_fresh(speeds(new, "Close"))
    assert old.centre.id == "EMID"


def test_a_silent_airport_is_kept_and_its_gap_filled_when_it_is_back(place, get, server):
    whole = server.airports.reports
    server.airports.silence("ESOU", pd.Timedelta("12h"))
    assert "Warning" not in get("airports")[1]
    server.airports.silence("ENOR", pd.Timedelta("4D"))
    (place.folder / "ENOR.parquet").unlink()
    assert "It may come back" in get("airports")[1]
    asked = len(server.asked)
    assert "To take" in get("airports")[1] and len(server.asked) == asked + 2  # the offer is not looked for again
    server.airports.reports = whole
    status, out, _ = get("airports", "--replace")
    (place,) = places.remembered()
    assert status == 0 and "Warning" not in out and not place.absent and not place.offer
    assert (np.diff(speeds(place, "Nørby Airfield").index) == pd.Timedelta("1h")).all()


def test_the_update_is_kept_if_the_list_cannot_be_had(place, get, server):
    server.airports.rename("WST", "DJT")
    server.faults = {len(server.asked) + 1: (503, b"", {})}
    status, out, _ = get("airports")
    assert status == 0 and "Westport (WST) has not reported" in out and is_fresh(speeds(place, "Midtown"))
    assert "now reports as DJT" in get("airports")[1] and not places.remembered()[0].absent


def test_a_place_of_format_1_is_updated(place, get, server):
    (place.folder / places.PLACE).write_bytes((SAVED / "place-1.json").read_bytes())
    server.airports.rename("WST", "DJT")
    assert get("airports", "--place", "place-emid-c188")[0] == 0 and is_fresh(speeds(place, "Westport"))
    assert json.loads((place.folder / places.PLACE).read_bytes())["format"] == 2


def test_next_hours_names_a_closed_centre_and_one_button_replaces_it(place, get, server, monkeypatch):
    monkeypatch.setenv("WINDLAB_BASE_URL", server.url)
    server.airports.close("EMID", pd.Timedelta("9D"))
    get("airports")
    asked, app = len(server.asked), visit("next", {"data": place.name, "units": "20"})
    assert "may have closed" in text(app) and len(server.asked) == asked
    app.button("take_offer").click().run()
    assert "The latest report at Close" in text(app) and "may have closed" not in text(app) and not app.error
