"""A finished peak: a list of integers, and what each place in it means.

Times are samples × 256 from the first sample, heights and levels are counts × 256, and the area
is counts × samples × 256. A width of 0 could not be measured.
"""

from elute_fw.compat import const

ONE = const(256)

APEX = const(0)
START = const(1)
END = const(2)
AREA = const(3)  # below zero for a negative peak, as are the heights
HEIGHT = const(4)
FLAGS = const(5)
START_CODE = const(6)  # a letter's code point
END_CODE = const(7)
BASE_START = const(8)  # the baseline is the parabola through these three levels
BASE_MIDDLE = const(9)
BASE_END = const(10)
FRONT_HALF = const(11)  # from the edge to the apex, at half height
BACK_HALF = const(12)
FRONT_FOOT = const(13)  # the same at 5 % of the height
BACK_FOOT = const(14)
WIDTH_BASE = const(15)  # between the tangents at the inflection points
NOISE = const(16)  # peak to peak
VALLEY = const(17)  # before the next peak; 0 where they are not fused
VALLEY_HEIGHT = const(18)
SIZE = const(19)

# The bits of FLAGS
CLIPPED = const(1)
GAP = const(2)
SOLVENT = const(4)
SHOULDER = const(8)
SKIMMED = const(16)
CUT = const(32)
NEGATIVE = const(64)
DECAY = const(128)  # the baseline is an exponential, with an offset, through its three levels
