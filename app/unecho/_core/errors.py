"""The failure that users are told of in one line."""


class UnechoError(Exception):
    """A device, file or setting cannot be used. The message names the cause and the way out."""
