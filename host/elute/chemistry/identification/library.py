"""Compounds, their retention indices on each phase, and the many ways to spell their names."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from statistics import median

from elute.chemistry.identification.oils import NOTHING_KNOWN, Occurrence
from elute.core.errors import InputError
from elute.core.model import Phase
from elute.language import Text, in_every_language, translated

BY_DEFINITION = "DEFINITION"
ESTIMATED = "ESTIMATED"
RECALLED = "MEMORY"
UNREVIEWED, _ENOUGH_READINGS = "OA-2", 3
OWN = "LAB"

_SPELLINGS = {
    "alpha|альфа": "α",
    "beta|бета": "β",
    "gamma|гамма": "γ",
    "delta|дельта": "δ",
    "tau|тау": "τ",
    "^a(?=[- ])": "α",
    "^b(?=[- ])": "β",
    "^[gy](?=[- ])": "γ",
    "^(para|ρ)(?=[- ])": "p",  # papers often print a rho for the italic p
    "^пара(?=[- ])": "п",
    "^с(?=[0-9])": "c",  # "С12" typed on a Russian keyboard
    "ё": "е",
}
# Catalogues put a prefix last, so as to sort by the stem: "Pinene, alpha-", "Ocimene <(E)-beta->".
_PREFIX_LAST = re.compile(r"(.*?[^\W\d]{4})\s*[-,<( ]\s*([^>]{1,16})>?")
_WITH_CAS = re.compile(r"(?i)(.+?)[\s,(\[]+(?:cas\D{0,6})?(\d{2,7}-\d\d-\d)[)\]]?")
_WITH_SYNONYM = re.compile(r"(.+?)\s+\((.+)\)")
_BETWEEN_NAMES = re.compile(r"\s*[+/&;]\s*|,\s+|\s+(?:and|or|и|или)\s+|\s+\(|\)$")
_NEARLY = 0.85  # the likeness of two spellings: about one letter in seven may be wrong


@dataclass(frozen=True)
class Index:
    ri: float
    readings: int  # how many published values it is the median of
    source: str

    @property
    def estimated(self) -> bool:
        return self.source == ESTIMATED

    @property
    def unconfirmed(self) -> bool:
        """Such an index may suggest a name, but never gives a sure one."""
        few = self.source == UNREVIEWED and self.readings < _ENOUGH_READINGS
        return few or self.source in (ESTIMATED, RECALLED)


@dataclass(frozen=True)
class Compound:
    name: Text
    indices: Mapping[Phase, Index] = field(default_factory=dict)
    synonyms: tuple[str, ...] = ()
    cas: str = ""
    formula: str = ""
    note: str = ""

    @property
    def spellings(self) -> tuple[str, ...]:
        return tuple(
            filter(None, (*in_every_language(self.name).values(), *self.synonyms, self.cas))
        )

    @property
    def carbon(self) -> int | None:
        """The carbon number of an n-alkane; None for anything else."""
        defined = [each.ri for each in self.indices.values() if each.source == BY_DEFINITION]
        return round(defined[0] / 100) if defined else None


@lru_cache(maxsize=8192)
def plain(name: str) -> str:
    """A name without what people vary: case, punctuation, Greek letters spelt out."""
    name = re.sub("[‐-―−_]", "-", unicodedata.normalize("NFKC", name).casefold().strip())
    for spelt, letter in _SPELLINGS.items():
        name = re.sub(spelt, letter, name)
    return re.sub(r"\W", "", name) or name


def with_translations_of(new: str, name: str) -> Text:
    """`name`, translated as `new` is wherever that has a translation."""
    given = {key: words for key, words in in_every_language(new).items() if words != new}
    return translated(name, in_every_language(name) | given)


class Library:
    def __init__(
        self, compounds: Iterable[Compound], occurrence: Occurrence = NOTHING_KNOWN
    ) -> None:
        self.compounds, self.occurrence = tuple(compounds), occurrence
        self._by_spelling = {
            plain(spelling): compound
            for compound in self.compounds
            for spelling in compound.spellings
        }
        self._meanings: dict[str, list[str]] = {}

    def find(self, name: str) -> Compound | None:
        return self._by_spelling.get(plain(name)) or self._written_otherwise(name.strip())

    def _written_otherwise(self, name: str) -> Compound | None:
        known = self._by_spelling.get
        if both := _WITH_CAS.fullmatch(name) or _WITH_SYNONYM.fullmatch(name):
            first, second = (known(plain(part)) for part in both.groups())
            if first and first is second:
                return first
        parts = _PREFIX_LAST.fullmatch(name)
        return known(plain(f"{parts[2]}-{parts[1]}")) if parts else None

    def may_mean(self, name: str) -> list[str]:
        """The compounds that an unknown name may stand for: it is misspelt, or joins several."""
        if name not in self._meanings:
            parts = [] if self.find(name) else _BETWEEN_NAMES.split(name)
            meant = (self.find(part) or self._nearest(part) for part in parts if part)
            self._meanings[name] = [compound.name for compound in meant if compound]
        return self._meanings[name]

    def _nearest(self, name: str) -> Compound | None:
        near = difflib.get_close_matches(plain(name), self._by_spelling, 1, _NEARLY)
        return self._by_spelling[near[0]] if near else None

    def name(self, name: str) -> str:
        """The library's name for it, in both languages, or else the name as given."""
        compound = self.find(name)
        return compound.name if compound else name

    def key(self, name: str) -> str:
        """Equal for any two spellings of one compound."""
        return plain(self.name(name))

    def search(self, words: str) -> list[Compound]:
        wanted = plain(words)
        return [c for c in self.compounds if any(wanted in plain(s) for s in c.spellings)]

    def overlaid(self, own: Iterable[Compound]) -> "Library":
        """This library with a lab's own compounds on top, phase by phase."""
        merged = {plain(compound.name): compound for compound in self.compounds}
        for new in own:
            key = self.key(new.name)
            if old := merged.get(key):
                new = replace(
                    old,
                    name=with_translations_of(new.name, old.name),
                    indices={**old.indices, **new.indices},
                    synonyms=tuple(dict.fromkeys(old.synonyms + new.synonyms)),
                )
            merged[key] = new
        return Library(merged.values(), self.occurrence)


def with_known_name(compound: Compound, known: Library) -> Compound:
    """So that "eucalyptol" replaces 1,8-cineole, and does not stand beside it."""
    same = known.find(compound.name) or (known.find(compound.cas) if compound.cas else None)
    for synonym in compound.synonyms:
        if (other := known.find(synonym)) and other is not same:
            raise InputError(
                Text(
                    '"{synonym}" cannot be a synonym of {name}: it names {other_name}.',
                    synonym=synonym,
                    name=compound.name,
                    other_name=other.name,
                )
            )
    if same is None:
        return compound
    name = with_translations_of(compound.name, same.name)
    spellings = compound.synonyms + ((str(compound.name),) if not known.find(compound.name) else ())
    return replace(compound, name=name, synonyms=spellings)


def with_estimates(compounds: list[Compound]) -> list[Compound]:
    """Fill a gap on one silicone phase from the other, by the usual step for such a formula.

    An estimate never gives a sure name. Without it, the compound's peak would be taken for
    whichever neighbour happens to have a value.
    """
    steps: dict[bool, list[float]] = {True: [], False: []}
    for compound in compounds:
        indices = compound.indices
        if "5phenyl" in indices and "dimethylsilicone" in indices and not compound.carbon:
            step = indices["5phenyl"].ri - indices["dimethylsilicone"].ri
            steps["O" in compound.formula].append(step)
    usual = {oxygenated: median(values) for oxygenated, values in steps.items()}

    def filled(compound: Compound) -> Compound:
        indices, step = dict(compound.indices), usual["O" in compound.formula]
        if known := indices.get("5phenyl"):
            indices.setdefault("dimethylsilicone", Index(round(known.ri - step), 0, ESTIMATED))
        elif known := indices.get("dimethylsilicone"):
            indices["5phenyl"] = Index(round(known.ri + step), 0, ESTIMATED)
        return replace(compound, indices=indices)

    return [filled(compound) for compound in compounds]
