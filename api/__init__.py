"""levetid's public Python interface: a fund folder's results as Polars frames, and its flows.

Everything that is not named here is private, and may change.
"""

from levetid.api.fund import Fund
from levetid.findings.refusal import RefusalError

__all__ = ["Fund", "RefusalError"]
