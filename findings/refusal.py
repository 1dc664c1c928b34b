"""The errors that end a command with a message and no traceback."""


class RefusalError(Exception):
    """levetid will not go on. The message says why and what to do, and holds no personal data."""


class MissingInputError(RefusalError):
    """An input has not arrived. Unlike invalid data, this is worth trying again."""


class UnsettledInputError(MissingInputError):
    """An input is there, but may still be being written. It is worth looking at again in `seconds`."""

    def __init__(self, message: str, seconds: float = 1.0) -> None:
        super().__init__(message)
        self.seconds = seconds


class ServerLostError(RefusalError):
    """The Prefect server went away during a run."""
