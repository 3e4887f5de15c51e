import doctest
import inspect
import pydoc

import pytest

import windlab
from windlab.models.listed import MODELS

FUNCTIONS = [name for name in windlab.__all__ if inspect.isfunction(getattr(windlab, name))]


@pytest.mark.parametrize("name", [*FUNCTIONS, "ESN"])
def test_each_public_function_has_an_example_that_runs(name):
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(getattr(windlab, name)), {}, name, None, None)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried > 1 and not failed


@pytest.mark.parametrize("kind", [*MODELS.values(), windlab.Inputs, windlab.Scenario, windlab.Regressor])
def test_help_lists_the_settings_and_none_of_the_machinery(kind):
    text = pydoc.render_doc(kind, renderer=pydoc.plaintext)
    assert all(f"{name}: " in text for name in kind.model_fields)
    assert len(text.splitlines()) < 100 and "Annotated" not in text and "model_dump" not in text


def test_a_path_and_a_name_serve_as_data_and_a_model(farm, tmp_path):
    farm.to_frame()[:"2014-01-20"]["R80711"].to_csv(path := tmp_path / "mast.csv")
    expected = windlab.backtest(windlab.load(path), windlab.Linear())
    for data in (path, str(path), [path]):
        assert windlab.backtest(data, "linear").nrmse == expected.nrmse
    assert expected.against("reference").nrmse == expected.reference_nrmse
    assert windlab.free_run(path, windlab.FreeRun(units=20), seeds=1).signal.source.target == "mast"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"model": "linaer"}, "Did you mean 'linear'"),
        ({"model": windlab.ESN}, r"write ESN\(\)"),
        ({"leed": 3}, "no keyword 'leed'. Did you mean 'lead'"),
        ({"levels": 3}, r"windlab.Inputs\(levels=\.\.\.\)"),
        ({"source": "radar"}, r"\(source\) must be one of"),
        ({"inputs": {"levels": 3}}, "takes a windlab.Inputs"),
    ],
)
def test_a_slip_is_named(farm, arguments, cause):
    with pytest.raises(windlab.InputError, match=cause):
        windlab.forecast(farm, **arguments)
