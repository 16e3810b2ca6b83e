"""Ready-made injections, by plain names. "ladder@peg" puts a preset's sample on another set-up."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from elute.core.errors import InputError
from elute.language import Text, translated
from elute_hil.virtual.batches import batch
from elute_hil.virtual.compounds import alkane_name
from elute_hil.virtual.samples import Sample, published, published_oils
from elute_hil.virtual.setups import SETUPS, Setup, Wear
from elute_hil.virtual.simulation import Simulation, simulate


@dataclass(frozen=True)
class Preset:
    about: Text
    setup: str
    sample: Callable[[Setup], Sample]
    wear: Wear = field(default_factory=Wear)

    @property
    def ladder(self) -> str | None:
        """The name of the ladder that was run on the same set-up."""
        if SETUPS[self.setup].kind == "hplc":
            return None
        ladders = {each.setup: name for name, each in PRESETS.items() if each.sample is _ladder}
        return ladders.get(self.setup, f"ladder@{self.setup}")


def preset(name: str, seed: int = 0, rate_hz: float = 20.0) -> Simulation:
    sample_name, _, setup_name = name.strip().lower().partition("@")
    if sample_name not in PRESETS:
        raise _unknown(Text("preset"), sample_name, list(PRESETS))
    chosen = PRESETS[sample_name]
    if setup_name and setup_name not in SETUPS:
        raise _unknown(Text("set-up"), setup_name, list(SETUPS))
    setup = SETUPS[setup_name or chosen.setup]
    if (setup.kind == "hplc") != (chosen.setup == "hplc") and sample_name != "blank":
        raise InputError(
            Text(
                "{sample_name} cannot run on {name}: one is for GC and the other for HPLC.",
                sample_name=sample_name,
                name=setup.name,
            )
        )
    setup = setup if chosen.wear == setup.wear else replace(setup, wear=chosen.wear)
    return simulate(setup, chosen.sample(setup), seed, rate_hz)


def is_preset(name: str) -> bool:
    return name.strip().lower().partition("@")[0] in PRESETS


def _unknown(kind: Text, typed: str, known: list[str]) -> InputError:
    return InputError(
        Text(
            'There is no {kind} "{typed}".\nChoose from: {listed}.',
            kind=kind,
            typed=typed,
            listed=", ".join(known),
        )
    )


def _with_marker(setup: Setup, sample: Sample) -> Sample:
    """An isothermal run needs a hold-up time. A TCD sees air; an FID must be given methane."""
    needed = setup.oven.isothermal and setup.detector == "FID"
    return sample.plus({"methane": 0.1 * max(sample.masses_mg.values())}) if needed else sample


def _ladder(setup: Setup) -> Sample:
    """Equal masses of the n-alkanes, up to the last that the run has time for."""
    carbons = []
    for carbon in range(setup.first_carbon, 41):
        rt_s, width_s = setup.elute(alkane_name(carbon), 100 * carbon)
        if rt_s + 8 * width_s > setup.length_s:
            break
        carbons.append(carbon)
    masses_mg = {alkane_name(carbon): 10.0 for carbon in carbons}
    name = f"n-Alkanes C{carbons[0]} to C{carbons[-1]} (simulated)"
    return _with_marker(setup, Sample(name, masses_mg))


def _adulterated(setup: Setup) -> Sample:
    blend = published("tea-tree", setup).scaled(0.85).plus({"α-pinene": 15.0})
    return replace(
        blend,
        name="Tea tree oil cut with 15 % α-pinene (our own simulated blend)",
        credit=f"Our own blend, not a published sample. The oil in it is after {blend.credit}",
    )


def _batch(
    title: str, seed: int, diluents: dict[str, float] | None = None, weighed: bool = False
) -> Callable[[Setup], Sample]:
    def sample(setup: Setup) -> Sample:
        standard = ("tridecane", 10.0) if weighed else None
        made = batch("tea-tree", setup, seed, diluents=diluents, internal_standard=standard)
        credit = f"Our own batch, with made-up traces. Its main peaks are after {made.credit}"
        return replace(made, name=f"Tea tree oil, {title} (simulated)", credit=credit)

    return sample


def _mixture(
    name: str, masses_mg: dict[str, float], volume_ml: float | None = None
) -> Callable[[Setup], Sample]:
    return lambda setup: Sample(f"{name} (simulated)", masses_mg, volume_ml)


def _linalool(setup: Setup) -> Sample:
    return _with_marker(setup, Sample("Linalool (simulated)", {"linalool": 10.0}))


def _oil(name: str, setup: str) -> Preset:
    oil = published_oils()[name]
    about = Text(
        "{oil}, after {paper}",
        oil=translated(oil["oil"], {"ru": oil["oil_ru"]}),
        paper=oil["paper"],
    )
    return Preset(about, setup, partial(published, name))


_ALKANES = Text("n-Alkane ladder")
_ESTER = _mixture("Linalyl acetate, 99.5 %", {"linalyl acetate": 99.5, "linalool": 0.5})
_TEST = Text("The test mixture of ISO 7609 and 7359")
_TEST_MASSES_MG = {
    "limonene": 10.0,
    "acetophenone": 10.0,
    "linalool": 10.0,
    "linalyl acetate": 10.0,
    "naphthalene": 10.0,
    "cinnamyl alcohol": 10.0,
}
_TEST_MIXTURE = _mixture("ISO test mixture", _TEST_MASSES_MG)
_WEEKS_LATER = Wear(trimmed=0.03, flow=0.01, bled=0.02, oven_degc=0.3, polarity=0.3)

PRESETS = {
    "ladder": Preset(_ALKANES, "5phenyl", _ladder),
    "tea-tree": _oil("tea-tree", "5phenyl"),
    "tea-tree-adulterated": Preset(
        Text("Tea tree oil cut with 15 % α-pinene: our own blend"),
        "5phenyl",
        _adulterated,
    ),
    "tea-tree-reference": Preset(
        Text("A good batch of tea tree oil, of about 100 peaks"),
        "5phenyl",
        _batch("a good batch", 1),
    ),
    "tea-tree-later": Preset(
        Text("Another good batch, weeks later, on a trimmed column"),
        "5phenyl",
        _batch("a later batch", 2),
        _WEEKS_LATER,
    ),
    "tea-tree-diluted": Preset(
        Text("A batch with 14 % of diluents, which is still within the limits"),
        "5phenyl",
        _batch("with 14 % of diluents", 3, {"dipropylene glycol": 7, "diethyl phthalate": 7}),
        _WEEKS_LATER,
    ),
    "tea-tree-weighed": Preset(
        Text("100 mg of a good batch, with 10 mg of tridecane"),
        "5phenyl",
        _batch("weighed", 4, weighed=True),
    ),
    "tea-tree-fatty": Preset(
        Text("The same, but 20 % of the batch is a fatty oil"),
        "5phenyl",
        _batch("with 20 % of fatty oil", 4, {"fatty oil": 20}, weighed=True),
    ),
    "lavender": _oil("lavender", "5phenyl"),
    "lemon": _oil("lemon", "5phenyl"),
    "peppermint": _oil("peppermint", "5phenyl"),
    "peppermint-rosato": _oil("peppermint-rosato", "5phenyl"),
    "peppermint-ibanez": _oil("peppermint-ibanez", "5phenyl"),
    "bergamot": _oil("bergamot", "5phenyl"),
    "blank": Preset(Text("Solvent alone"), "5phenyl", _mixture("Blank", {})),
    "ladder-long": Preset(_ALKANES, "5phenyl-long", _ladder),
    "rose": _oil("rose", "5phenyl-long"),
    "ladder-peg": Preset(_ALKANES, "peg", _ladder),
    "tea-tree-oliva": _oil("tea-tree-oliva", "peg"),
    "coriander": _oil("coriander", "peg"),
    "eucalyptus": _oil("eucalyptus", "peg"),
    "eucalyptus-polybractea": _oil("eucalyptus-polybractea", "peg"),
    "ladder-dimethylsilicone": Preset(_ALKANES, "dimethylsilicone", _ladder),
    "test-mixture": Preset(_TEST, "dimethylsilicone", _TEST_MIXTURE),
    "ladder-packed": Preset(_ALKANES, "packed", _ladder),
    "tea-tree-packed": _oil("tea-tree", "packed"),
    "test-mixture-packed": Preset(_TEST, "packed", _TEST_MIXTURE),
    "ladder-isothermal": Preset(_ALKANES, "isothermal", _ladder),
    "linalool": Preset(
        Text("Linalool, for the plate number"),
        "isothermal",
        _linalool,
    ),
    "linalyl-acetate": Preset(
        Text("Linalyl acetate, 99.5 %, on an inert column"),
        "isothermal",
        _ESTER,
    ),
    "linalyl-acetate-active": Preset(
        Text("Linalyl acetate, 99.5 %, on an active column"),
        "isothermal-active",
        _ESTER,
    ),
    "bergapten-standard": Preset(
        Text("Coumarin 20 mg and bergapten 10 mg"),
        "hplc",
        _mixture("Bergapten calibration", {"coumarin": 20.0, "bergapten": 10.0}, 100),
    ),
    "bergapten": Preset(
        Text("4 g of oil with 0.3 % bergapten, and coumarin 20 mg"),
        "hplc",
        _mixture(
            "Citrus oil with coumarin", {"coumarin": 20.0, "citropten": 8.0, "bergapten": 12.0}, 100
        ),
    ),
}
