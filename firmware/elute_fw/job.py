"""A job: all that the board needs to record a run, or a series of them."""

from binascii import crc32

from elute_wire import cbor, samples

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MAX_LENGTH_MS = 86_400_000


def whole(value: "Any", lowest: int = 0, highest: int = 0xFFFFFFFF) -> int:
    """Check a number that came over the wire."""
    if type(value) is not int or not lowest <= value <= highest:
        raise ValueError("a number is missing or out of range")
    return value


class Job:
    """It keeps its CBOR, which takes far less heap than the decoded settings and limits."""

    def __init__(self, data: bytes, stored: bool = False) -> None:
        self.data = data
        self.stored = stored
        self.crc = crc32(data)
        self.done = 0
        fields = cbor.loads(data)
        self.count = 0 if stored else whole(fields.get("count", 1))  # 0: without end
        self.rate_mhz = whole(fields.get("rate_mhz", 0))  # 0: the config file's
        self.length_ms = whole(fields.get("length_ms", 0), 0, MAX_LENGTH_MS)  # 0: until stopped
        self.made_for = fields.get("made_for")
        self.fed = fields.get("fed")
        if self.fed is not None:
            self.fed = {
                "period_ns": whole(self.fed["period_ns"], 1, 10**12),
                "lowest": whole(self.fed["lowest"], samples.LOWEST, samples.HIGHEST),
                "highest": whole(self.fed["highest"], samples.LOWEST, samples.HIGHEST),
            }
        for name, kind in (("memo", bytes), ("settings", dict), ("limits", dict)):
            if not isinstance(fields.get(name, kind()), kind):
                raise ValueError(name + " is of the wrong type")
        if stored and self.fed:
            raise ValueError("a stored job cannot be fed")

    def field(self, name: str) -> "Any":
        return cbor.loads(self.data).get(name)

    def finished(self) -> bool:
        return 0 < self.count <= self.done
