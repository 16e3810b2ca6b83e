"""The areas that each row of a worksheet stands for: as typed, or read from a run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from elute.chemistry.identification import totals
from elute.core.errors import InputError
from elute.core.model import Peak
from elute.jobs.judged import Injection, Source
from elute.jobs.library import lab_library
from elute.jobs.quantify.worksheet import Row, Worksheet
from elute.jobs.runs import Options, open_method
from elute.jobs.typed import at_field, field_error
from elute.lab import Lab
from elute.language import Text, joined
from elute.language.numbers import minutes
from elute.method import Method
from elute.standards import neighbors
from elute.standards.quantitation.formulas import height_width_area
from elute.standards.results import (
    Role,
)

_IMPURITY = 0.1  # a peak below this share of a weighed compound's area cannot be mistaken for it
_UNLISTED = Text("peaks not listed")
ROLES = {"calibration": Text("Calibration"), "sample": Text("Sample")}


@dataclass(frozen=True)
class Reading:
    """The areas of one injection, under the names that the worksheet uses."""

    label: str
    path: str  # of the field that it came from
    areas: Mapping[str, float]
    injection: Injection | None = None
    peaks: Mapping[str, Peak] = field(default_factory=dict)
    unnamed: frozenset[str] = frozenset()  # keys of `areas` that are only a peak's number


@dataclass(frozen=True)
class Measured:
    role: Role
    number: int
    amounts: Mapping[str, float]
    reading: Reading
    spiked: Reading | None

    @property
    def readings(self) -> tuple[Reading, ...]:
        return (self.reading, self.spiked) if self.spiked else (self.reading,)


class Reader:
    def __init__(self, sheet: Worksheet, name: str, lab: Lab, folder: Path) -> None:
        self.sheet, self.name = sheet, name
        self.library = lab_library(lab)
        self.injections: list[Injection] = []
        self.reference_s: dict[str, float] = {}  # where the calibration's compounds elute
        self.needed = [each for each in (sheet.analyte, sheet.partner) if each]
        with at_field(name, "method"):
            method = open_method(sheet.method, lab, folder)
        options = Options(
            ladder=sheet.ladder,
            first_carbon=sheet.first_carbon,
            phase=sheet.phase,
            exclude=sheet.exclude,
            time_unit=sheet.time_unit,
        )
        self.source = Source(
            lab, folder, method, options, sheet.channel, sheet.time_unit, sheet.chart_speed
        )
        names = [*self.needed, *sheet.factors]
        if len({self.library.key(each) for each in self.needed}) < len(self.needed):
            same = Text("is also the compound it is compared with")
            raise field_error(name, {"analyte": same})
        # The first spelling of each compound is the one that the calculation goes by.
        self.spelling = {self.library.key(each): each for each in reversed(names)}

    @property
    def method(self) -> Method | None:
        """The worksheet's, else that of the last run read."""
        methods = [self.source.method, *(each.method for each in reversed(self.injections))]
        return next(filter(None, methods), None)

    @property
    def analyte(self) -> str:
        """Its name in both languages, where the library has it."""
        return self.library.name(self.sheet.analyte)

    def spelt(self, name: str) -> str:
        return self.spelling.get(self.library.key(name), name)

    def rows(self, role: Role) -> list[Measured]:
        return [
            Measured(
                role,
                index + 1,
                row.amounts,
                self._read(role, index, row, ""),
                self._read(role, index, row, "spiked_") if row.added_mass_mg else None,
            )
            for index, row in enumerate(self.sheet.rows(role))
        ]

    def oil(self, samples: Sequence[Measured]) -> tuple[Injection, Peak]:
        """The run of the oil alone, and the analyte's peak in it."""
        sheet = self.sheet
        with at_field(self.name, "oil_run"):
            if not any(row.reading.injection for row in samples):
                raise InputError(
                    Text("can be compared only with a sample that is a run, not with typed areas")
                )
            label = Text("The oil alone")
            times_s = {n: t for n, t in sheet.retention_s.items() if self.spelt(n) != sheet.partner}
            oil = Injection(label, str(sheet.oil_run), self.source, [sheet.analyte], times_s)
            self.injections.append(oil)
            oil.used[sheet.analyte] = peak = oil.find(sheet.analyte)
            self._area(oil, sheet.analyte, peak)
        return oil, peak

    def _read(self, role: Role, index: int, row: Row, prefix: str) -> Reading:
        label = joined([ROLES[role], str(index + 1)], " ")
        if prefix:
            label = joined([label, Text("spiked")])
        reference = getattr(row, f"{prefix}run")
        path = f"{role}.{index}.{prefix}{'run' if reference else 'areas'}"
        with at_field(self.name, path):
            if not reference:
                return Reading(label, path, self._typed(getattr(row, f"{prefix}areas")))
            expected = [*self.spelling.values(), *filter(None, [self.sheet.internal_standard])]
            times_s = self.sheet.retention_s | row.retention_s
            injection = Injection(label, reference, self.source, expected, times_s)
            self.injections.append(injection)
            self._confirm_names(injection, role)
            return self._from_run(injection, path)

    def _confirm_names(self, injection: Injection, role: Role) -> None:
        """An index is weak evidence, but a calibration mixture holds only what was weighed in.

        So its main peaks are those compounds, and they show where a sample's should be.
        """
        if not injection.named.fit or injection.named.fit.doubtful:
            return
        peaks = {name: injection.find(name) for name in self.needed}
        others = [p for p in injection.peaks if p.in_total and p not in peaks.values()]
        least = min(peak.area for peak in peaks.values())
        alone = all(other.area < _IMPURITY * least for other in others)
        for name, peak in peaks.items():
            if peak.named_by != "index":
                continue
            if any(self.spelt(rival.name) in self.needed for rival in peak.candidates):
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

    def _from_run(self, injection: Injection, path: str) -> Reading:
        peaks: dict[str, Peak] = {name: injection.find(name) for name in self.needed}
        if len(set(map(id, peaks.values()))) < len(peaks):
            raise InputError(
                Text(
                    "{names} fall on one and the same peak; check their retention times",
                    names=joined(self.needed),
                )
            )
        injection.used |= peaks
        unnamed: dict[str, Peak] = {}
        if self.sheet.technique == "normalization":
            peaks, unnamed = self._peaks_in_total(injection)
            injection.used |= peaks
        peaks |= unnamed
        areas = {name: self._area(injection, name, peak) for name, peak in peaks.items()}
        if self.sheet.technique == "normalization":
            if injection.unlisted_area:
                areas[_UNLISTED] = injection.unlisted_area
            areas = self._whole(areas)
        nameless = frozenset((*unnamed, _UNLISTED))
        return Reading(injection.label, path, areas, injection, peaks, nameless)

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
                    unnamed[Text("peak {n}", n=number)] = peak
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
