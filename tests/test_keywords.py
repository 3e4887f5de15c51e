import inspect

import pytest

import windlab

FUNCTIONS = [
    name
    for name in windlab.__all__
    if inspect.isfunction(function := getattr(windlab, name)) and function.__module__.startswith("windlab.api.")
]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_reading_option_points_to_load_before_the_file_is_read(name, tmp_path):
    with pytest.raises(windlab.InputError, match=r"windlab\.load\(path, timezone=\.\.\.\)"):
        getattr(windlab, name)(tmp_path / "absent.csv", timezone="Europe/Paris")


@pytest.mark.parametrize(
    ("name", "slip", "meant"),
    [
        ("backtest", "leed", "lead"),
        ("power_curve", "sites", "site"),
        ("free_run", "seed", "seeds"),
        ("windows", "belw", "below"),
        ("compare", "fold", "folds"),
    ],
)
def test_an_unknown_keyword_is_answered_with_the_nearest(name, slip, meant):
    with pytest.raises(windlab.InputError, match=f"no keyword '{slip}'. Did you mean '{meant}'"):
        getattr(windlab, name)("la-haute-borne", **{slip: 3})


def test_a_keyword_of_both_the_reader_and_the_inputs_points_to_both():
    with pytest.raises(windlab.InputError, match=r"windlab\.load\(path, columns=.*windlab\.Inputs\(columns="):
        windlab.backtest("la-haute-borne", columns={"WS2": "speed"})


def test_a_function_without_inputs_does_not_point_to_them():
    with pytest.raises(windlab.InputError, match="no keyword 'levels'"):
        windlab.power_curve("la-haute-borne", levels=3)
