"""InputError: the error that users see when their data or a setting cannot be used."""


class InputError(ValueError):
    """The data or a setting cannot be used. The message names the cause and what to change."""
