"""The one error of the mathematics."""


class UndefinedError(ValueError):
    """The method gives no result for these inputs. The message says why and what to change."""
