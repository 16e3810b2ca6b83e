"""Keeps the computer from going to sleep by itself while a board records."""

from contextlib import ExitStack


class StayAwake:
    """The screen may still go dark, and closing the lid still puts a laptop to sleep."""

    def __init__(self) -> None:
        self.failed = False  # this system offers no way to do it
        self._held: ExitStack | None = None

    def hold(self, wanted: bool) -> None:
        if wanted and self._held is None:
            from wakepy import keep  # slow to import

            self._held = ExitStack()
            self.failed = not self._held.enter_context(keep.running(on_fail="pass")).active
        elif self._held is not None and not wanted:
            held, self._held = self._held, None
            held.close()
