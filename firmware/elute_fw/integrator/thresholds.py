"""The numbers that the integrator decides by, with its reason.

A *width* lies between a peak's inflection points. A name that ends in `_PARTS` is a fraction: 20
means one part in 20. tests/firmware/test_integrator_golden.py doubles and halves each number, and
checks that a golden table changes.
"""

# Samples
POINT_MS = 18  # faster signals are bunched: a peak of 0.1 s still has five points
SPIKE_JUMP = 8  # a spike jumps this many times the usual change between samples
SPIKE_CALM = 4  # and this many times the change among its neighbours, which no peak does
SPIKE_MS = 150  # nothing narrower is a peak, unless the rate resolves it

# Noise
WARM_UP = 96  # stretches to see before judging, so that an early peak is not taken for noise
QUIET_RATIO = 4  # a stretch this much rougher than the quiet ones holds a peak
CREEP_PARTS = 256  # among peaks the estimate may rise by this share a stretch, and no faster
STILL_RATIO = 8  # four still points bound the noise, where no whole stretch is free of peaks
NOISE_GROWTH = 2  # from one scale to the next, where peaks hide the noise
SMOOTH_GROWTH = 5  # the same for a damped detector: a smooth curve bends 4 times more, and scatters
EVEN_PCT = 54  # a damped detector is known by this many of its stretches being alike
CLEAR_RATIO = 8  # times the noise: a difference of levels that is sure enough to act on

# Lobes
WIDEST_POINTS = 12  # a wider lobe is left to the next scale, where it has less noise
CURVE_BACK_PARTS = 3  # each flank curves back by this share of the threshold; a step's does not
FAINT_PARTS = 24  # a change of slope under this share of a lobe's own is only its shape
WHOLE_PARTS = 3  # a whole peak's flanks curve back by this share of its fall; a Gaussian's by half
SHEER_PCT = 75  # of a lobe's steepness on one side makes it more a step than a peak
BLUR_POINTS = 3  # a shoulder no wider than this, at a coarse scale, is a blur of two things
CORNER_PARTS = 6  # of an overloaded peak's rough width, in which its top turns
BOW_PARTS = 8  # its straight flank bows by under half of this share of its rise
REBOUND_PARTS = 5  # a slope that turns up again by this share shows a blur of two peaks
PROMINENT_PARTS = 4  # a top with this share of its height on both sides is a peak, however lopsided
BRIEF_MS = 300  # electrical interference is briefer than this, and far from Gaussian
BRIEF_RATIO = 3  # so a brief peak must be this many times taller, and this share of its pedestal
STAND_OUT = 6  # times the noise at a peak's own width; a damped detector's ripple reaches 4

# Ripple, and noise that grows with the signal
PEDESTAL_MS = 2000  # a pedestal is measured from the lowest of 128 such stretches
SHOULDER_PARTS = 5  # of its pedestal, which a shoulder must reach; half as much on a long tail
SLIGHT_PARTS = 8  # of its pedestal, which a lobe must reach among fuzz or on a broader peak
CROWDED_RATIO = 12  # a lobe is crowded unless it bends this many times more than what is beside it
RIPPLE_PARTS = 32  # a crowded lobe under this share of its pedestal is ripple
FUZZ_RATIO = 6  # a lobe is ragged unless it bends this many times more than the fuzz beside it
BURIED_RATIO = 4  # and this many times further within the fuzz, it may be only fuzz itself
BUMP_PARTS = 3  # a ragged lobe under this share of a peak's width and height is a bump on it
BUMP_WIDTHS = 10  # how far from that peak its noise may reach

# One list from all scales
PEER_PARTS = 10  # a lobe with this share of a broader one's area or height is a real part of it
ALIKE_RATIO = 4  # peaks that elute together differ in width by less than this
RIDER_RATIO = 5  # a lobe this many times narrower than another can ride on it
HUMP_RATIO = 12  # a lobe this many times wider than the taller peaks before it is baseline
SHOULDER_WIDTHS = 2  # a shoulder lies this near its peak, and is not wider than this
CLIPPED_TOP_PARTS = 5  # two bumps with a dip under this share of their height are one clipped top

# Feet. The first three are a fall over one width, as a share of the peak's height.
FLAT_PARTS = 2000  # the flank has ended: a Gaussian has under 0.01 % of its area left
REST_PARTS = 220  # it is too level for a small neighbour to matter
STRAIGHT_PARTS = 12  # it may be the baseline's own slope
STEADY_PCT = 80  # a fall that keeps this much of its pace is the baseline's, for a tail slows
STRIDE_PARTS = 6  # of the distance from the apex, for a tail slows as it goes
STEP_RATIO = 4  # a fall that quickens this much, after a rest, is a valve's step or a dip
PAUSE_PARTS = 5  # feet closer than this share of the distance between two peaks have only paused

# Valleys
LOW_PARTS = 600  # a valley under this share of the smaller peak is at the baseline
SHALLOW_PARTS = 22  # so is one under this share of the peaks about it, if it is broad
BROAD_RATIO = 4  # Gaussian flanks rise far more than this many times their valley's height
FLAT_RATIO = 3  # a valley this many times higher than its flanks rise is held up by the baseline
APART_WIDTHS = 2  # of both peaks together: a resolution of 2.5, where Gaussians do not touch
TAIL_RATIO = 4  # a peak this many times taller may carry later ones on its tail
LOPSIDED_RATIO = 3  # a valley this many times nearer to the next peak is where a tail meets it
DIP_RATIO = 6  # a dip is this many times deeper than the levels beside it differ
DOUBT_PARTS = 16  # within this share of a valley's limit, the baseline rises only part of the way

# Riders
MINOR_RATIO = 100  # this much smaller, it is skimmed wherever the tail is taller than it
TAIL_PARTS = 20  # a flank is a tail once it is under this share of its peak
SLOW_TAIL_PCT = 150  # of a peak's width: a tail that takes longer to fall by e goes on under it
ALIKE_DECAY_RATIO = 3  # its pace changes by less under the peak, though real tails slow down
DECAY_PARTS = 30  # a skim decays to a level at least this share of its fall below its end
BALANCE_PCT = 67  # of the later peak: a higher valley hides too much of its front to move a line

# Settling
PATIENCE_WIDTHS = 7  # after a peak, in which a neighbour that touches it may yet be found
PATIENCE_MS = 20_000  # and at least this, since a broader neighbour is found later
RISE_PATIENCE = 8  # times as long beside a rise, which may prove to be a broad peak
DETAIL_POINTS = 6  # in a width; a peak that waits longer may be left with under half as many
FINE_WIDTHS = 20  # a peak this many times narrower than PATIENCE_MS cannot spare any of them
BLEED_RATIO = 3  # bleed curves under a peak at most this many times more than under the last
STAYS_UP_PCT = 67  # a sheer rise that keeps this much of its height to the run's end is a step
DRIFT_WIDTHS = 48  # over more than this, a baseline under fused peaks may not be taken as level
MAX_LOBES = 32  # waiting at once, which bounds the heap

# Shape
SHARP_RATIO = 500  # times the noise: a peak this tall needs no averaging, which would widen it
CLIPPED_RATIO = 100  # times the noise: on a lower peak, noise alone can flatten the top
FLAT_TOP_PCT = (
    67  # of the half-height width, at 90 % of the height, is a cut top; a Gaussian has 39
)
NEAR_TOP_PCT = 80  # of the highest signal yet: a flat top lower than this was not saturated
