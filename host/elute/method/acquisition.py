"""The method's [acquisition] section."""

from elute.schema import Schema


class Acquisition(Schema):
    pass
