"""The signal player: plays a table into a DAC8562 or DAC8563, and closes a start contact.

This one file is the whole firmware. Each line received gets one line back, "ok ..." or "error ...":

    hello                  ok elute-player VERSION ID CAPACITY
    zero                   both outputs are grounded through 1 kOhm
    level A B              output codes, 0 to 65535 for 0 to 2.5 V
    data FIRST BASE64 CRC  big-endian codes for output A, stored from point FIRST on
    play POINTS TICKS      closes the contact and plays; a point lasts TICKS ticks of 10 ms
    until MS               answers once MS have been played, or all: ok WORST_LATENESS_US
"""

import binascii
import select
import sys
from time import sleep_us, ticks_add, ticks_diff, ticks_us  # type: ignore[attr-defined]

import machine

VERSION = 1
PINS = {"sck": 18, "mosi": 19, "cs": 17, "contact": 15}
CAPACITY = 60_000  # points: 120 kB of the heap
TICK_US = 10_000
CONTACT_TICKS = 2
MOST_TICKS_PER_POINT = 1000  # keeps the interpolation within a small int

_GAIN, _WRITE_A, _WRITE_B, _POWER, _RESET, _LDAC, _REFERENCE = 2, 0x18, 0x19, 0x20, 0x28, 0x30, 0x38
_BOTH = 3
_DOWN_TO_1_KOHM = 0x10


class Dac:
    """TI data sheet SLAS719."""

    def __init__(self) -> None:
        self._cs = machine.Pin(PINS["cs"], machine.Pin.OUT, value=1)
        sck, mosi = machine.Pin(PINS["sck"]), machine.Pin(PINS["mosi"])
        self._spi = machine.SPI(0, baudrate=1_000_000, polarity=0, phase=1, sck=sck, mosi=mosi)
        self._frame = bytearray(3)
        self.send(_RESET, 1)
        self.zero()  # a DAC8563 resets to mid-scale, which must not reach the unit
        self.send(_REFERENCE, 1)
        self.send(_GAIN, _BOTH)  # the reference sets a gain of 2; this sets 1 again
        self.send(_LDAC, _BOTH)

    def zero(self) -> None:
        self.send(_POWER, _DOWN_TO_1_KOHM | _BOTH)

    def level(self, a: int, b: int) -> None:
        self.send(_WRITE_A, a)
        self.send(_WRITE_B, b)
        self.send(_POWER, _BOTH)

    def send(self, command: int, word: int) -> None:
        frame = self._frame
        frame[0], frame[1], frame[2] = command, word >> 8, word & 0xFF
        self._cs.value(0)
        self._spi.write(frame)
        self._cs.value(1)


class Player:
    def __init__(self) -> None:
        self._table = bytearray(2 * CAPACITY)
        self._dac = Dac()
        self._contact = machine.Pin(PINS["contact"], machine.Pin.OUT, value=0)
        self._tick = self._ticks = self._ticks_per_point = 0
        self._due_us = self._late_us = 0

    @property
    def playing(self) -> bool:
        return self._tick < self._ticks

    def step(self) -> None:
        """Wait for the next tick and play it. It allocates nothing, so no collection delays it."""
        early_us = ticks_diff(self._due_us, ticks_us())
        if early_us > 0:
            sleep_us(early_us)
        self._late_us = max(self._late_us, ticks_diff(ticks_us(), self._due_us))
        if self._tick <= CONTACT_TICKS:
            self._contact.value(1 if self._tick < CONTACT_TICKS else 0)
        if self._ticks_per_point:
            self._dac.send(_WRITE_A, self._code())
        self._tick += 1
        self._due_us = ticks_add(self._due_us, TICK_US)

    def _code(self) -> int:
        """The table's value at the middle of this tick, so that holding it adds no delay."""
        table, ticks = self._table, self._ticks_per_point
        at = 2 * (self._tick // ticks)
        here, ahead = table[at] << 8 | table[at + 1], table[at + 2] << 8 | table[at + 3]
        return here + ((ahead - here) * (2 * (self._tick % ticks) + 1) + ticks) // (2 * ticks)

    def obey(self, words: list[str]) -> str:
        command, count = words[0], len(words) - 1
        if command == "until" and count == 1:
            last = int(words[1]) * 1000 // TICK_US
            while self.playing and self._tick < last:
                self.step()
            return f"ok {self._late_us}"
        self._ticks = 0  # any other command ends the playing
        self._contact.value(0)
        if command == "hello":
            board = binascii.hexlify(machine.unique_id()).decode()
            return f"ok elute-player {VERSION} {board} {CAPACITY}"
        if command == "zero":
            self._dac.zero()
        elif command == "level" and count == 2:
            self._dac.level(_number(words[1], 0, 0xFFFF), _number(words[2], 0, 0xFFFF))
        elif command == "data" and count == 3:
            self._store(words[1], binascii.a2b_base64(words[2]), int(words[3]))
        elif command == "play" and count == 2:
            self._play(_number(words[1], 0, CAPACITY), _number(words[2], 1, MOST_TICKS_PER_POINT))
        else:
            raise ValueError("unknown command")
        return "ok"

    def _store(self, first: str, codes: bytes, crc: int) -> None:
        if binascii.crc32(codes) != crc:
            raise ValueError("damaged data")
        at = 2 * _number(first, 0, CAPACITY - (len(codes) + 1) // 2)
        self._table[at : at + len(codes)] = codes

    def _play(self, points: int, ticks_per_point: int) -> None:
        """With no table to play, only the contact closes."""
        ticks = (points - 1) * ticks_per_point
        self._ticks_per_point = ticks_per_point if ticks > CONTACT_TICKS else 0
        self._ticks = max(ticks, CONTACT_TICKS + 1)
        self._tick = self._late_us = 0
        self._due_us = ticks_add(ticks_us(), 5 * TICK_US)  # time to answer first


def _number(word: str, lowest: int, highest: int) -> int:
    if not lowest <= int(word) <= highest:
        raise ValueError("out of range")
    return int(word)


def main() -> None:
    player = Player()
    incoming = select.poll()
    incoming.register(sys.stdin, select.POLLIN)
    while True:
        if player.playing:
            player.step()
        for _ in incoming.ipoll(0 if player.playing else 1000):  # type: ignore[attr-defined]
            words = sys.stdin.readline().split()
            try:
                if words:
                    print(player.obey(words))
            except ValueError as error:
                print("error", error)


if __name__ == "__main__":
    main()
