"""The failures that users are meant to see."""


class RegistryError(Exception):
    """An expected failure. Its message names the place, the cause and the remedy."""


class NotFound(RegistryError):
    """No such model, version, alias or file."""


class Retired(NotFound):
    """The version's files were deleted on purpose."""


class Refused(RegistryError):
    """What a server offers cannot be trusted or is not wanted, so nothing was written."""


class Unavailable(RegistryError):
    """The bucket or server did not answer; the same call may succeed later."""


class Damaged(RegistryError):
    """Something stored is missing, is not what was written, or is in a format that is too new."""
