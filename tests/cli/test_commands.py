import json
import subprocess
import sys

import pandas as pd
import pytest

import windlab
from tests.made_up import drift
from tests.services import serving
from windlab.data.downloads import open_meteo
from windlab.data.downloads.client import Pace


def test_inspect_reports_the_fixed_keys(command):
    status, out, _ = command("inspect", "la-haute-borne", "--json")
    report = json.loads(out)
    assert status == 0
    assert (report["step_seconds"], report["start"]) == (600, "2014-01-01T00:00:00")
    assert report["sites"]["R80711"]["speed"]["count"] == 105_120 - 487
    assert "ENGIE" in report["notes"][0]


def test_backtest_gives_the_library_s_numbers(command, farm, tmp_path):
    flags = "--target R80721 --sites R80711,R80721 --lead 1-2 --end 2014-03-31 --step 30min --folds 4 --wavelet db6"
    flags += " --levels 2 --look-ahead --seed 3 --set leak_rate=0.5 --set features=value --set band_scales=d1:0.5"
    _, out, _ = command("backtest", "la-haute-borne", *flags.split(), "--json", "--forecasts", tmp_path / "f.csv")
    result = windlab.backtest(
        farm,
        windlab.ESN(seed=3, leak_rate=0.5, band_scales={"d1": 0.5}),
        target="R80721",
        sites=["R80721", "R80711"],
        lead=[1, 2],
        end="2014-03-31",
        step="30min",
        folds=4,
        inputs=windlab.Inputs(wavelet="db6", levels=2, look_ahead=True, features=["value"]),
    )
    report = json.loads(out)
    for name in ("nrmse", "persistence_nrmse", "skill", "mae", "looks_ahead", "settings"):
        assert report[name] == getattr(result, name)
    assert len(pd.read_csv(tmp_path / "f.csv")) == report["count"] == len(result.forecasts)


@pytest.mark.parametrize("arguments", ["inspect", "backtest --set units=20"])
def test_simulated_data_is_marked(command, arguments):
    assert "Simulated data" in command(*arguments.split(), "simulated-grid")[1]


def test_commands_work_with_no_flags(command):
    assert "R80711" in command("inspect")[1]
    assert "Persistence" in command("backtest")[1]


def test_a_plain_csv_is_forecast(command, tmp_path):
    times = pd.date_range("2020-01-01", periods=3000, freq="10min")
    pd.DataFrame({"time": times, "speed": drift(3000)}).to_csv(tmp_path / "mast.csv", index=False)
    report = json.loads(command("backtest", tmp_path / "mast.csv", "--json")[1])
    assert report["settings"]["target"] == "mast"
    assert abs(report["skill"]) < 0.05


def test_the_whole_plant_is_forecast(command, farm):
    status, out, error = command("forecast", "--target", "plant", "--end", "2014-01-10", "--json")
    assert status == 0, error
    report, made = json.loads(out), windlab.forecast(farm, target="plant", end="2014-01-10")
    assert (report["settings"]["target"], report["settings"]["variable"], report["unit"]) == ("plant", "power", "kW")
    assert [row["forecast"] for row in report["forecasts"]] == made.table["forecast"].tolist()
    total = sum(farm.series(site, "power")[farm.row_at(made.issue_time)] for site in farm.site_names)
    assert report["forecasts"][0]["persistence"] == pytest.approx(total)


def test_every_table_of_forecasts_has_its_columns_in_one_order(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"time": pd.date_range("2020", periods=600, freq="h"), "speed": drift(600)}).to_csv(
        "a.csv", index=False
    )
    flags = ("a.csv", "--model", "linear", "--lead", "1-2")
    assert command("fit", *flags, "--out", "a.windlab")[0] == 0
    columns = {}
    for name, *arguments in (("backtest", *flags), ("forecast", *flags), ("predict", "a.windlab", "a.csv")):
        assert command(name, *arguments, "--forecasts", f"{name}.csv")[0] == 0
        columns[name] = " ".join(pd.read_csv(f"{name}.csv"))
    order = "issue_time lead valid_time observed forecast persistence q05 q10 q25 q50 q75 q90 q95"
    assert columns["backtest"] == order
    assert columns["forecast"] == columns["predict"] == order.replace(" observed", "")


def test_download_asks_the_host_that_the_environment_names_unless_a_flag_names_another(command, tmp_path, monkeypatch):
    monkeypatch.setattr(open_meteo, "PACE", Pace(10**6, 1))
    with serving() as named, serving() as flagged:
        # Were the variable ignored, the proxy would still keep the request on loopback.
        environment = {"WINDLAB_BASE_URL": named.url, "https_proxy": flagged.url, "no_proxy": "127.0.0.1"}
        for name, value in (environment | {"WINDLAB_CACHE": str(tmp_path / "cache")}).items():
            monkeypatch.setenv(name, value)
        download = ("download", "open-meteo", "--out", tmp_path / "grid.parquet")
        assert command(*download, "--year", 2020)[0] == 0
        assert (len(named.asked), len(flagged.asked), len(windlab.load(tmp_path / "grid.parquet").sites)) == (9, 0, 9)
        assert command(*download, "--year", 2021, "--base-url", flagged.url)[0] == 0
        assert (len(named.asked), len(flagged.asked)) == (9, 9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("backtest --set spectral_radius=9", "between 0 and 1.5"),
        ("backtest --set spectral_radius", "NAME=VALUE"),
        ("backtest --set spectral_radios=1", "Did you mean 'spectral_radius'"),
        ("backtest --model magic", "no model 'magic'"),
        ("backtest --wavelet db99", "must be one of haar"),
        ("backtest --levels 2 --set bands=d4", "no band d4"),
        ("backtest --folds many", "--folds"),
        ("backtest --end 2014-02-01 --forecasts no/such/folder.csv", "Cannot write"),
        ("inspect no-such-file.csv", "no-such-file.csv"),
    ],
)
def test_bad_input_is_one_message_and_status_2(command, arguments, message):
    status, out, err = command(*arguments.split())
    assert (status, out) == (2, "")
    assert message in err and "Traceback" not in err


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import windlab.cli; windlab.cli.commands(())", "numpy pandas pydantic"),
        (
            "import windlab; windlab.ESN, windlab.backtest",
            "scipy.stats scipy.signal scipy.linalg sklearn plotly xarray",
        ),
    ],
)
def test_starting_imports_only_what_it_needs(code, absent):
    check = f"{code}; import sys; print(sorted(set({absent.split()}) & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", check], capture_output=True, text=True).stdout.strip() == "[]"
