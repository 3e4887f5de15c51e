"""A model with its name and its settings, as one argument of `windlab compare`."""

import shlex

from windlab.errors import InputError
from windlab.models.naming import as_model
from windlab.settings import unknown
from windlab.studies.comparison.contenders import Named, checked_name

EXAMPLE = "large: esn units=500 leak_rate=0.3"


def named_model(text: str) -> Named:
    """From 'NAME: MODEL SETTING=VALUE ...'. A model with settings and no name is called by the text itself."""
    name, has_name, described = text.rpartition(": ")
    mistake = InputError(f'--model takes a name, a model and its settings, such as "{EXAMPLE}"; got "{text}".')
    try:
        kind, *assignments = shlex.split(described)
    except ValueError:
        raise mistake from None
    if "=" in kind or ":" in kind or not all("=" in assignment for assignment in assignments):
        raise mistake
    usual, settings = as_model(kind), {}
    for assignment in assignments:
        setting, _, value = assignment.partition("=")
        if (setting := setting.replace("-", "_")) not in type(usual).model_fields:
            raise InputError(unknown(f"{usual.name} setting", setting, list(type(usual).model_fields)))
        settings[setting] = value
    if not (has_name or settings):
        return "", usual
    return checked_name((name if has_name else described).strip()), usual.replace(**settings)
