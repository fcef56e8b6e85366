"""The failures that users are meant to see."""


class RegistryError(Exception):
    """An expected failure. Its message names the place, the cause and the remedy."""


class NotFound(RegistryError):
    """No such model, version, alias or file."""


class Unavailable(RegistryError):
    """The bucket or server did not answer; the same call may succeed later."""


class Damaged(RegistryError):
    """Something stored is missing, is not what was written, or is in a format that is too new."""
