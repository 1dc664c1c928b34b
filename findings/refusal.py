"""The errors that end a command with a message and no traceback."""


class RefusalError(Exception):
    """levetid will not go on. The message says why and what to do, and holds no personal data."""


class MissingInputError(RefusalError):
    """An input has not arrived. Unlike invalid data, this is worth trying again."""


class ServerLostError(RefusalError):
    """The Prefect server went away during a run."""
