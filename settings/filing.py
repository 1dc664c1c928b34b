"""`filing`: what only the fund can say in its filing."""

from levetid.settings.base import Section


class Filing(Section):
    pass
