"""Noise, measured at one scale as the run goes.

Real noise is correlated, so what one scale shows says little of the next. The signal is cut into
pieces of 16 points. A piece's roughness is its mean curvature, which drift does not touch. Peaks
only ever add roughness, so the noise is that of the quieter pieces.
"""

from array import array

from elute_fw.compat import const, micropython, ptr32
from elute_fw.integrator.history import HistoryScale

_PIECE = const(16)
_KEPT = const(64)
WARM_UP = const(12)  # pieces to see before judging anything


@micropython.viper
def _roughness(ring: ptr32, mask: int, first: int) -> int:
    """Twice the piece's mean curvature, plus one if it is busy. Under 2**30.

    Plain noise is *busy*: it bends as much from point to point as over two points. A peak bends a
    quarter as much.
    """
    wide = 0
    close = 0
    fraction = 0
    a = ring[first & mask]
    b = ring[(first + 1) & mask]
    c = ring[(first + 2) & mask]
    d = ring[(first + 3) & mask]
    for index in range(first + 4, first + 4 + _PIECE):
        e = ring[index & mask]
        middle = c + c
        bend = b + d - middle
        close += (bend if bend > 0 else 0 - bend) >> 4
        bend = a + e - middle
        bend = bend if bend > 0 else 0 - bend
        wide += bend >> 4
        fraction += bend & 15
        a = b
        b = c
        c = d
        d = e
    busy = 1 if close > (wide >> 1) + (wide >> 3) else 0
    return ((wide + (fraction >> 4)) << 1) + busy


class Noise:
    def __init__(self, scale: HistoryScale, lag: int, scratch: list) -> None:
        self._recent = lag // _PIECE + 4
        self._scale = scale
        self._scratch = scratch  # shared, so that sorting allocates nothing
        self._pieces = array("i", bytes(4 * _KEPT))
        self._highest = self._calmest = 0
        self.next_point = 0
        self.count = 0
        self.least = 0  # the roughness that a fifth of the recent pieces stay under
        self.quiet = 0  # the same among peaks; away from them, three quarters
        self.even = False  # the pieces are all alike, as when there are no peaks
        self.burst = 0  # plain noise in the last few pieces, which may be far above `quiet`

    def update(self) -> None:
        scale, before = self._scale, self.count
        while self.next_point + _PIECE + 4 <= scale.count:
            roughness = _roughness(scale.ring, scale.mask, self.next_point)
            level = scale.ring[self.next_point & scale.mask]
            self.next_point += _PIECE
            self._highest = max(self._highest, level)
            # A signal that is saturated, or not yet switched on, says nothing of its noise.
            if roughness or level < self._highest:
                self._pieces[self.count % _KEPT] = roughness
                self.count += 1
        if self.count > before:
            self._find_burst()
            if self.count < _KEPT or self.count >> 3 > before >> 3:
                self._find_quiet()

    def _find_quiet(self) -> None:
        kept = min(self.count, _KEPT)
        for index in range(_KEPT):
            self._scratch[index] = self._pieces[index] if index < kept else 0x3FFFFFFF
        self._scratch.sort()
        quiet, calmest = self._scratch[kept // 5], self._scratch[kept // 32] >> 1
        # Among crowded peaks no piece is quiet, so the estimate may only creep up from the calmest.
        if self._calmest and not quiet & 1:
            calmest = min(calmest, self._calmest + self._calmest // 8 + 1)
        self._calmest = calmest
        self.least = self.quiet = min(quiet >> 1, 3 * calmest)
        upper = self._scratch[kept * 3 // 4] >> 1
        alike = upper < 3 * self.quiet
        self.even = alike and kept >= WARM_UP
        if alike:  # no peaks about: the rougher pieces are noise too
            self.quiet = max(self.quiet, upper)

    def _find_burst(self) -> None:
        """The loudest that three busy pieces in a row have all been."""
        loudest = older = old = 0
        for index in range(max(self.count - self._recent, 0), self.count):
            piece = self._pieces[index % _KEPT]
            new = piece >> 1 if piece & 1 else 0
            if new > loudest and old > loudest and older > loudest:
                loudest = min(new, old, older)
            older, old = old, new
        self.burst = loudest
