"""The method's [integration] section."""

from elute.schema import Schema


class Integration(Schema):
    pass
