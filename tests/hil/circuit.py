"""Reads the circuit out of a wiring drawing, and solves it with ngspice.

A part is a `<use>` whose id begins its label, as "R1 2.2 kΩ". A net takes the name of any label
that stands at the end of one of its wires. So what is solved is what a reader sees.
"""

import math
import re
import shutil
import subprocess
from itertools import pairwise
from pathlib import Path

import pytest

IMAGES = Path(__file__).parents[2] / "docs" / "images"
needs_ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not on PATH")

_ENDS = {"resistor": (30, 0), "inductor": (30, 0), "capacitor": (0, 20), "diode": (20, 0)}
_ENDS |= {"led": (20, 0), "link": (20, 0)}
_USE = re.compile(
    r'<use (?:id="(\w+)" )?href="#(\w+)".*?translate\((\d+) (\d+)\)(?: rotate\((\d+)\))?'
)
_PREFIXES = {"": 1, "k": 1e3, "µ": 1e-6, "n": 1e-9}
_LABEL_REACH = 13
# Typical parts: a 1N4148, and a PC817's LED with 1.2 V at 20 mA.
MODELS = """
.model diode D(IS=2.52n N=1.752 RS=0.568)
.model led D(IS=2e-14 N=1.66 RS=1)
.model schottky D(IS=5u N=1.1 RS=0.2)
"""


class Drawing:
    def __init__(self, name):
        svg = (IMAGES / name).read_text(encoding="utf-8")
        self._joined = {}
        self._labels = [
            (text, int(x), int(y) - 5)
            for x, y, text in re.findall(r'<text x="(\d+)" y="(\d+)"[^>]*>([^<]*)<', svg)
        ]
        wires = [
            [tuple(map(int, point.split(","))) for point in points.split()]
            for points in re.findall(r'<polyline points="([^"]+)"/>', svg)
        ]
        for x, y in re.findall(r'<path d="M(\d+) (\d+)a8 8 0 0 0-16 0"', svg):  # a hop over a wire
            self._join((int(x), int(y)), (int(x) - 16, int(y)))
        dots = [(int(x), int(y)) for x, y in re.findall(r'cx="(\d+)" cy="(\d+)" r="3.5"', svg)]
        self._ends = [wire[at] for wire in wires for at in (0, -1)]
        for wire in wires:
            for start, end in pairwise(wire):
                on_it = [dot for dot in dots if _lies_on(dot, start, end)]
                for point in (end, *on_it):
                    self._join(start, point)
        self._parts = {}
        for part, kind, x, y, turn in _USE.findall(svg):
            self._place(part, kind, int(x), int(y), math.radians(int(turn or 0)))

    def _place(self, part, kind, x, y, turn):
        if kind == "ground":
            self._join((x, y), "0")
        elif kind == "supply":
            (rail,) = [text for text, *at in self._labels if at == [x, y - 24]]
            self._join((x, y), rail)
        elif part:
            along, across = _ENDS[kind]
            dx = round(along * math.cos(turn) - across * math.sin(turn))
            dy = round(along * math.sin(turn) + across * math.cos(turn))
            self._parts[part] = kind, (x - dx, y - dy), (x + dx, y + dy)

    def _root(self, point):
        while point in self._joined:
            point = self._joined[point]
        return point

    def _join(self, one, other):
        one, other = self._root(one), self._root(other)
        if one != other:
            self._joined.update({other: one} if one == "0" else {one: other})

    def _node(self, point):
        return re.sub(r"\W+", "_", "n" + str(root)) if (root := self._root(point)) != "0" else "0"

    def net(self, label):
        """The node of a rail, or of the wire that ends at this label."""
        if label in self._joined or label in self._joined.values():
            return self._node(label)
        (node,) = {
            self._node(end)
            for text, *at in self._labels
            for end in self._ends
            if text == label and math.dist(at, end) <= _LABEL_REACH
        }
        return node

    def value(self, part):
        (label,) = [text for text, *_ in self._labels if text.startswith(part + " ")]
        number, prefix = re.search(r" ([\d.]+) ([kµn]?)[ΩFH]", label).groups()
        return float(number) * _PREFIXES[prefix]

    def netlist(self, *parts):
        lines = []
        for part in parts or self._parts:
            kind, *ends = self._parts[part]
            nodes = " ".join(map(self._node, ends))
            if kind in ("diode", "led"):
                lines.append(f"D{part} {nodes} {kind}")
            elif kind == "inductor":  # with the most resistance that its label allows
                first, last = nodes.split()
                lines += [f"{part} {first} coil {self.value(part)}", f"R{part} coil {last} 1"]
            else:
                lines.append(
                    f"R{part} {nodes} 1m"
                    if kind == "link"
                    else f"{part} {nodes} {self.value(part)}"
                )
        return "\n".join(lines)


def _lies_on(point, start, end):
    return math.isclose(math.dist(start, point) + math.dist(point, end), math.dist(start, end))


def solve(netlist, *wanted, at_hz=None):
    """Each wanted expression, such as "v(a)-v(b)": steady, or its amplitude at that frequency."""
    analysis = f"ac lin 1 {at_hz} {at_hz}" if at_hz else "op"
    lets = "".join(
        f"let x{n} = {'mag' if at_hz else ''}({each})\nprint x{n}\n"
        for n, each in enumerate(wanted)
    )
    control = f".control\nset numdgt=12\n{analysis}\n{lets}.endc\n.end\n"
    deck = f"circuit\n{netlist}\n{MODELS}\n.options reltol=1e-7 vntol=1e-12\n{control}"
    done = subprocess.run(["ngspice", "-n", "-b"], input=deck, capture_output=True, text=True)
    values = [float(value) for value in re.findall(r"(?m)^x\d+ = (\S+)", done.stdout)]
    assert len(values) == len(wanted), done.stdout + done.stderr
    return values
