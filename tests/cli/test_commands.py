import json
import subprocess
import sys

import pandas as pd
import pytest

import windlab
from tests.made_up import drift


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


@pytest.mark.parametrize("name", ["inspect", "backtest"])
def test_simulated_data_is_marked(command, name):
    assert "Simulated data" in command(name, "simulated-grid")[1]


def test_commands_work_with_no_flags(command):
    assert "R80711" in command("inspect")[1]
    assert "Persistence" in command("backtest")[1]


def test_a_plain_csv_is_forecast(command, tmp_path):
    times = pd.date_range("2020-01-01", periods=3000, freq="10min")
    pd.DataFrame({"time": times, "speed": drift(3000)}).to_csv(tmp_path / "mast.csv", index=False)
    report = json.loads(command("backtest", tmp_path / "mast.csv", "--json")[1])
    assert report["settings"]["target"] == "mast"
    assert abs(report["skill"]) < 0.05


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
