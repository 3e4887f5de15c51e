"""A model as the library's functions take it: an object, or the name of one."""

from pathlib import Path

from windlab.errors import InputError
from windlab.models.common.interface import Model
from windlab.text import when

#: The manual has users write a class of this name. Whoever has done so means their own by it.
_ALSO_IN_THE_MANUAL = "nvar"


def as_model(given: object) -> Model:
    """The model itself; or for a name such as "linear", that model with its default settings."""
    if isinstance(given, Model):
        return given
    if isinstance(given, str | Path) and Path(given).suffix and Path(given).is_file():
        raise InputError(f"The file {str(given)!r} stands where the model belongs. Give several files as one list.")
    if isinstance(given, str):
        from windlab.models.listed import model_named, own_models  # it imports every model, which is slow

        means_own = given == _ALSO_IN_THE_MANUAL and given in own_models()
        return own_models()[given]() if means_own else model_named(given)()
    if isinstance(given, type) and issubclass(given, Model):
        raise InputError(f"The model must be an object, not a class: write {given.__name__}().")
    wrap = when(hasattr(given, "fit"), " Wrap it: windlab.Regressor(...).")
    raise InputError(f"The model must be a name like 'esn', or an object such as windlab.ESN(); got {given!r}.{wrap}")
