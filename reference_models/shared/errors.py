"""The one error for bad input. It lives here so that both packages can raise it."""


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause."""
