"""Time since power-up, and the date once a host has told it. The board has no battery."""

from time import ticks_diff, ticks_ms  # type: ignore[attr-defined]

_HOUR_MS = 3_600_000


class Clock:
    def __init__(self) -> None:
        self.boot_time_ms: "int | None" = None  # since 1970, UTC
        self._counted_ms = 0
        self._counted_at = ticks_ms()

    def keep_up(self) -> None:
        """Call it often enough that the tick counter cannot wrap twice unseen."""
        now = ticks_ms()
        if ticks_diff(now, self._counted_at) > _HOUR_MS:
            self._counted_ms += ticks_diff(now, self._counted_at)
            self._counted_at = now

    def uptime_ms(self) -> int:
        return self._counted_ms + ticks_diff(ticks_ms(), self._counted_at)

    def set(self, time_ms: int) -> None:
        self.boot_time_ms = time_ms - self.uptime_ms()
