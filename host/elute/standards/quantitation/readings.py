"""The areas that each row of a worksheet stands for: as typed, or read from a run."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from elute.chemistry import response
from elute.chemistry.identification import totals
from elute.chemistry.identification.library import Library
from elute.core.errors import InputError
from elute.core.model import Peak
from elute.language import Text, joined
from elute.language.numbers import minutes
from elute.standards import absence, neighbors
from elute.standards.curves.results import CalibrationCurve
from elute.standards.fields import at_field, field_error
from elute.standards.injection import Injection, RunWanted, StatedMethod
from elute.standards.quantitation.formulas import height_width_area
from elute.standards.quantitation.worksheet import Worksheet
from elute.standards.results import Role

_IMPURITY = 0.1  # a peak below this share of a weighed compound's area cannot be mistaken for it
_UNLISTED = "peaks not listed"  # a key of the stored areas
A_PEAK = Text("a peak")
ROLES: dict[Role, str] = {"calibration": Text("Calibration"), "sample": Text("Sample")}


@dataclass(frozen=True)
class Reading:
    """The areas of one injection, under the names that the worksheet uses."""

    label: str
    path: str  # of the field that it came from
    areas: Mapping[str, float]
    injection: Injection | None = None
    peaks: Mapping[str, Peak] = field(default_factory=dict)
    unnamed: frozenset[str] = frozenset()  # keys of `areas` that are only a peak's number
    others: tuple[
        Peak, ...
    ] = ()  # the sample's peaks beside those measured; a typed one has no time
    # Where the analyte was not found, its area is 0, and `peaks` lacks it.
    sought_s: float | None = None
    unsure_absence: str = ""  # why it may be there after all


@dataclass(frozen=True)
class MeasuredRow:
    role: Role
    number: int
    amounts: Mapping[str, float]
    reading: Reading
    spiked: Reading | None

    @property
    def label(self) -> str:
        return _label(self.role, self.number - 1, "")

    def with_area(self, name: str, area: float) -> "MeasuredRow":
        return replace(
            self, reading=replace(self.reading, areas={**self.reading.areas, name: area})
        )

    @property
    def readings(self) -> tuple[Reading, ...]:
        return (self.reading, self.spiked) if self.spiked else (self.reading,)


class AreaReader:
    """Says which runs a worksheet needs and, once given them, reads each row's areas."""

    def __init__(
        self, sheet: Worksheet, name: str, library: Library, stated: StatedMethod | None
    ) -> None:
        self.sheet, self.name, self.library, self.stated = sheet, name, library, stated
        self.injections: list[Injection] = []  # those read so far
        self.reference_s: dict[str, float] = {}  # where the calibration's compounds elute
        self.calibrated_s: dict[str, float] = {}  # the same, however their peaks were found
        self.needed = [each for each in (sheet.analyte, sheet.partner) if each]
        names = [*self.needed, *sheet.companions, *sheet.factors]
        if len({self.library.key(each) for each in self.needed}) < len(self.needed):
            same = Text("is also the compound it is compared with")
            raise field_error(name, {"analyte": same})
        # The first spelling of each compound is the one that the calculation goes by.
        self.spelling = {self.library.key(each): each for each in reversed(names)}

    @property
    def method(self) -> StatedMethod | None:
        """By the worksheet's method, else by that of the last run read."""
        known = [self.stated, *(each.method for each in reversed(self.injections))]
        return next(filter(None, known), None)

    @property
    def has_fid(self) -> bool:
        detector = self.method.detector if self.method else ""
        return self.sheet.standard != "iso-7358" and response.is_fid(detector)

    @property
    def analyte(self) -> str:
        """Its name in both languages, where the library has it."""
        return self.library.name(self.sheet.analyte)

    def spelt(self, name: str) -> str:
        return self.spelling.get(self.library.key(name), name)

    def take_times_of(self, curve: CalibrationCurve) -> dict[str, float]:
        """Learn from a saved curve's standards when the analyte and the internal standard elute."""
        ours = {curve.analyte: self.sheet.analyte, curve.internal_standard: self.sheet.partner}
        self.calibrated_s = {n: t for was, t in curve.retention_s.items() if (n := ours.get(was))}
        return self.calibrated_s

    def runs_wanted(self) -> dict[str, RunWanted]:
        """By the paths of the fields that name them."""
        sheet, wanted = self.sheet, {}
        expected = [*self.spelling.values(), *filter(None, [sheet.internal_standard])]
        for role in ROLES:
            for index, row in sheet.rows(role).items():
                for prefix, reference in (("", row.run), ("spiked_", row.spiked_run)):
                    if reference:
                        wanted[f"{role}.{index}.{prefix}run"] = RunWanted(
                            _label(role, index, prefix),
                            reference,
                            expected,
                            sheet.retention_s | row.retention_s,
                        )
        if sheet.oil_run and any(row.run for row in sheet.sample):
            times_s = {n: t for n, t in sheet.retention_s.items() if self.spelt(n) != sheet.partner}
            label = Text("The oil alone")
            wanted["oil_run"] = RunWanted(
                label, sheet.oil_run, [sheet.analyte, *sheet.companions], times_s
            )
        return wanted

    def rows(self, role: Role, opened: Mapping[str, Injection]) -> list[MeasuredRow]:
        """`opened` has the keys of `runs_wanted`."""
        return [
            MeasuredRow(
                role,
                index + 1,
                row.amounts,
                self._read(role, index, "", opened),
                self._read(role, index, "spiked_", opened) if row.added_mass_mg else None,
            )
            for index, row in self.sheet.rows(role).items()
        ]

    def oil(self, oil: Injection | None) -> tuple[Injection, Peak]:
        """The run of the oil alone, and the analyte's peak in it."""
        sheet = self.sheet
        with at_field(self.name, "oil_run"):
            if oil is None:
                raise InputError(
                    Text("can be compared only with a sample that is a run, not with typed areas")
                )
            self.injections.append(oil)
            peak = oil.find(sheet.analyte)
            oil.use(sheet.analyte, peak)
            self._area(oil, sheet.analyte, peak)
        return oil, peak

    def _read(
        self, role: Role, index: int, prefix: str, opened: Mapping[str, Injection]
    ) -> Reading:
        injection = opened.get(f"{role}.{index}.{prefix}run")
        path = f"{role}.{index}.{prefix}{'run' if injection else 'areas'}"
        with at_field(self.name, path):
            may_lack = role == "sample" and not prefix
            if not injection:
                row = self.sheet.rows(role)[index]
                typed = getattr(row, f"{prefix}areas")
                lacks = may_lack and self._is_untyped(typed, row.not_found)
                areas = self._typed(typed | ({self.sheet.analyte: 0.0} if lacks else {}))
                others = [Peak(0.0, area, name=self.library.name(n)) for n, area in typed.items()]
                return Reading(
                    _label(role, index, prefix), path, areas, others=self._others(others)
                )
            self.injections.append(injection)
            lacks = may_lack and not injection.get(self.sheet.analyte)
            names = self.needed[1:] if lacks else self.needed
            self._confirm_names(injection, role, names)
            reading = self._from_run(injection, path, names)
            if role == "calibration":
                self.calibrated_s = {name: peak.rt_s for name, peak in reading.peaks.items()}
            return self._without_analyte(reading, injection) if lacks else reading

    def _is_untyped(self, typed: Mapping[str, float], not_found: tuple[str, ...]) -> bool:
        """Whether the analyte was not found. A misspelt or forgotten area is not that."""
        key, wanted = self.library.key, self.library.key(self.sheet.analyte)
        if wanted in map(key, typed):
            return False
        if wanted in map(key, not_found):
            return True
        everywhere = {key(name): name for row in self.sheet.sample for name in row.areas or {}}
        strange = [
            k for k, n in everywhere.items() if k not in self.spelling and not self.library.find(n)
        ]
        if self.sheet.technique == "normalization":
            strange = difflib.get_close_matches(wanted, strange)
        return wanted not in everywhere and not strange

    def _without_analyte(self, reading: Reading, injection: Injection) -> Reading:
        analyte, partner = self.sheet.analyte, self.sheet.partner
        time_s = absence.sought_at_s(injection, analyte)
        anchored = bool(injection.named.scale and time_s)
        if calibrated_s := self.calibrated_s.get(analyte):
            time_s, anchored = calibrated_s, partner in self.calibrated_s
            if partner and anchored:
                time_s *= reading.peaks[partner].rt_s / self.calibrated_s[partner]
        absence.require_sought(injection, analyte, time_s)
        doubt = absence.absence_doubt(injection, self.analyte, time_s, anchored)
        return replace(reading, sought_s=time_s, unsure_absence=doubt)

    def _others(self, peaks: list[Peak]) -> tuple[Peak, ...]:
        ours = (*self.needed, self.sheet.internal_standard or "", *self.sheet.exclude)
        out = {*map(self.library.key, filter(None, ours)), *totals.ROLES}
        return tuple(peak for peak in peaks if self.library.key(peak.name or "") not in out)

    def _confirm_names(self, injection: Injection, role: Role, names: list[str]) -> None:
        """An index is weak evidence, but a calibration mixture holds only what was weighed in.

        So its main peaks are those compounds, and they show where a sample's should be.
        """
        if not (names and injection.named.fit) or injection.named.fit.doubtful:
            return
        peaks = {name: injection.find(name) for name in names}
        weighed = [*peaks.values(), *map(injection.get, self.sheet.companions)]
        others = [p for p in injection.peaks if p.in_total and p not in weighed]
        least = min(peak.area for peak in peaks.values())
        alone = all(other.area < _IMPURITY * least for other in others)
        for name, peak in peaks.items():
            if peak.named_by != "index":
                continue
            ours = (*self.needed, *self.sheet.companions)
            if any(self.spelt(rival.name) in ours for rival in peak.candidates):
                continue  # the two may be each other
            if role == "calibration" and alone:
                self.reference_s[name] = peak.rt_s
            if name in self.reference_s and neighbors.elutes_at(peak, self.reference_s[name]):
                injection.make_sure(peak)

    def _typed(self, typed: Mapping[str, float]) -> dict[str, float]:
        keys = {self.library.key(name) for name in typed}
        if len(keys) < len(typed):
            raise InputError(Text("names one compound twice"))
        areas = {self.spelt(name): area for name, area in typed.items()}
        for name in (*self.needed, *self.sheet.exclude):
            if self.library.key(name) not in keys:
                raise InputError(
                    Text(
                        'has no area for "{name}", only for: {given}',
                        name=name,
                        given=joined(list(typed)[:10]),
                    )
                )
        if self.sheet.technique != "normalization":
            return {name: areas[name] for name in self.needed}
        named = filter(None, (*self.sheet.exclude, self.sheet.internal_standard))
        # As in a run, the solvent and the air peak stay out unless the worksheet asks about them.
        left_out = {*map(self.library.key, named), *(totals.ROLES.keys() - self.spelling.keys())}
        return self._whole({n: a for n, a in areas.items() if self.library.key(n) not in left_out})

    def _from_run(self, injection: Injection, path: str, names: list[str]) -> Reading:
        peaks: dict[str, Peak] = {name: injection.find(name) for name in names}
        if len(set(map(id, peaks.values()))) < len(peaks):
            raise InputError(
                Text(
                    "{names} fall on one and the same peak; check their retention times",
                    names=joined(self.needed),
                )
            )
        measured = dict(peaks)
        unnamed: dict[str, Peak] = {}
        if self.sheet.technique == "normalization":
            peaks, unnamed = self._peaks_in_total(injection)
        for name, peak in (measured | peaks).items():
            injection.use(name, peak)
        peaks |= unnamed
        areas = {
            name: self._area(injection, A_PEAK if name in unnamed else name, peak)
            for name, peak in peaks.items()
        }
        areas.setdefault(self.sheet.analyte, 0.0)
        if self.sheet.technique == "normalization":
            if injection.unlisted_area:
                areas[_UNLISTED] = injection.unlisted_area
            areas = self._whole(areas)
        nameless = frozenset((*unnamed, _UNLISTED))
        apart = [*measured.values(), injection.possible_solvent]
        others = self._others([p for p in injection.peaks if p.in_total and p not in apart])
        return Reading(injection.label, path, areas, injection, peaks, nameless, others)

    def _peaks_in_total(self, injection: Injection) -> tuple[dict[str, Peak], dict[str, Peak]]:
        """Those with names, and those without."""
        added = self.sheet.internal_standard and injection.find(self.sheet.internal_standard)
        ours = {id(injection.get(name)): name for name in self.spelling.values()}
        named: dict[str, Peak] = {}
        unnamed: dict[str, Peak] = {}
        for number, peak in enumerate(injection.peaks, 1):
            if peak.in_total and peak is not added:
                name = ours.get(id(peak)) or peak.name
                if name and name not in named and (id(peak) in ours or name not in ours.values()):
                    named[name] = peak
                else:
                    unnamed[f"peak {number}"] = peak
        return named, unnamed

    def _whole(self, areas: dict[str, float]) -> dict[str, float]:
        """The areas of a normalization, once they are known to make sense."""
        factors = [self.spelt(name) for name in self.sheet.factors]
        absent = [name for name in factors if name not in areas]
        if self.sheet.analyte not in areas:
            problem = Text("the analyte is left out of the total")
        elif len(areas) < 2:
            problem = Text(
                "normalization needs the areas of all the sample's peaks, and here is only one"
            )
        elif absent and any(name not in factors for name in areas):
            problem = Text(
                'no peak is named "{name}", so its factor cannot be applied. Name its peak, or '
                "remove the factor",
                name=absent[0],
            )
        else:
            return areas
        raise InputError(problem)

    def _area(self, injection: Injection, name: str, peak: Peak) -> float:
        area = peak.area
        lacking = Text("has no area above zero")
        if self.sheet.area_from == "height-width":
            fused = neighbors.fused_sides(injection.peaks, peak)
            width_s = neighbors.half_height_width_s(peak, *fused)
            area = height_width_area(peak.height or 0.0, width_s or 0.0)
            lacking = Text("has no height, or no width at half height")
        if peak.rt_s <= 0:
            area, lacking = 0.0, Text("is not after the injection")
        if area <= 0:
            time = minutes(peak.rt_s)
            raise InputError(
                Text("{name} at {time} {lacking}", name=name, time=time, lacking=lacking)
            )
        return area


def _label(role: Role, index: int, prefix: str) -> Text:
    return joined([joined([ROLES[role], str(index + 1)], " "), Text("spiked") if prefix else ""])
