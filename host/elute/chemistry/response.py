"""A flame ionization detector's response to a compound, predicted from its formula.

The equation is that of de Saint Laumer et al. (2010, extended 2015), who found it right to ±6 % on
average, and to ±10 % for 93 % of 490 compounds. It does not hold for other detectors.
"""

import re

from elute.chemistry.identification.library import Library, plain

MEAN_ERROR = 0.06
WIDE_ERROR = 0.10

# A slipped decimal point is a factor of 10, and a real K is well within a factor of 2 of the
# prediction. These lie between the two.
K_FROM_PREDICTED = 3
_K_FROM_ONE = 5  # where there is no prediction

_METHYL_OCTANOATE_G_PER_MOL = 158.24  # the equation's reference compound
# Each element's atomic mass, and its term in the estimated enthalpy of combustion.
_ELEMENTS = {
    "C": (12.011, 103.57),
    "H": (1.008, 21.85),
    "O": (15.999, -48.18),
    "N": (14.007, 7.46),
    "S": (32.06, 74.67),
    "F": (18.998, -23.57),
    "Cl": (35.45, -27.43),
    "Br": (79.904, -11.90),
    "I": (126.904, -2.04),
    "Si": (28.085, 46.5),
}
_FEWEST_CARBONS = 2  # a single carbon, as in formic acid, may give next to no signal

# Common internal standards and diluents that the index library may lack.
_FORMULAS = {
    plain(name): formula
    for formula, names in {
        "C6H14O3": "dipropylene glycol; DPG",
        "C8H18O": "2-octanol",
        "C9H18O2": "isopropyl hexanoate",
        "C9H20O": "1-nonanol; nonanol",
        "C10H20O2": "methyl nonanoate; ethyl octanoate",
        "C11H22O2": "methyl decanoate; ethyl nonanoate",
        "C12H10": "biphenyl",
        "C12H20O7": "triethyl citrate",
        "C12H24O2": "ethyl decanoate; methyl undecanoate",
        "C12H26O": "1-dodecanol; dodecanol",
        "C13H26O2": "methyl dodecanoate; methyl laurate",
    }.items()
    for name in names.split("; ")
}

# A formula does not show a benzene ring. These have one or two, and others are judged by how
# little hydrogen they hold.
_BENZENE_RINGS = {
    plain(name): rings
    for rings, names in {
        0: "chamazulene",
        1: "o-cymene; m-cymene; p-cymene; p-cymen-8-ol; cumin alcohol; thymol; carvacrol; "
        "thymol methyl ether; carvacrol methyl ether; ar-curcumene; cuparene; elemicin; "
        "trans-calamenene; cis-calamenene; α-calacorene",
        2: "naphthalene; cadalene; biphenyl; benzyl benzoate; benzyl salicylate",
    }.items()
    for name in names.split("; ")
}
_AROMATIC_H_PER_C = 1.3  # the terpenes have 1.4 or more
_BENZENE_UNSATURATION = 4  # rings and double bonds


def atoms(formula: str) -> dict[str, int] | None:
    """From "C10H18O". None where that is no formula of the elements that the equation knows."""
    if not re.fullmatch(r"([A-Z][a-z]?\d{0,3})+", formula):
        return None
    counts: dict[str, int] = {}
    for element, count in re.findall(r"([A-Z][a-z]?)(\d*)", formula):
        counts[element] = counts.get(element, 0) + int(count or 1)
    return counts if counts.keys() <= _ELEMENTS.keys() else None


def molar_mass_g_per_mol(counts: dict[str, int]) -> float:
    return sum(_ELEMENTS[element][0] * count for element, count in counts.items())


def atoms_of(name: str, library: Library) -> dict[str, int] | None:
    compound = library.find(name)
    return atoms((compound and compound.formula) or _FORMULAS.get(library.key(name), ""))


def relative_response_factor(counts: dict[str, int], benzene_rings: int) -> float | None:
    """Mass per unit of area, against methyl octanoate: RRF = (M / 158.24) / MRF."""
    enthalpy = 11.06 + sum(_ELEMENTS[element][1] * count for element, count in counts.items())
    molar = -0.0708 + 8.57e-4 * enthalpy + 0.127 * benzene_rings + 0.0618 * counts.get("Br", 0)
    if counts.get("C", 0) < _FEWEST_CARBONS or molar <= 0:
        return None
    return molar_mass_g_per_mol(counts) / _METHYL_OCTANOATE_G_PER_MOL / molar


def predicted_rrf(name: str, library: Library) -> float | None:
    """None for a compound whose formula is not known."""
    if not (counts := atoms_of(name, library)):
        return None
    carbons, hydrogens = counts.get("C", 0), counts.get("H", 0)
    unsaturation = carbons + 1 - (hydrogens - counts.get("N", 0)) / 2
    aromatic = unsaturation >= _BENZENE_UNSATURATION and hydrogens <= _AROMATIC_H_PER_C * carbons
    return relative_response_factor(counts, _BENZENE_RINGS.get(library.key(name), int(aromatic)))


def predicted_k(analyte: str, standard: str, library: Library) -> float | None:
    """The standards' K of one compound against another."""
    of_analyte, of_standard = predicted_rrf(analyte, library), predicted_rrf(standard, library)
    return of_analyte / of_standard if of_analyte and of_standard else None


def is_plausible(k: float, predicted: float | None) -> bool:
    times = k / (predicted or 1.0)
    return max(times, 1 / times) <= (K_FROM_PREDICTED if predicted else _K_FROM_ONE)


def is_fid(detector: str) -> bool:
    """A method that names no detector is taken to mean an FID, which the GC standards use."""
    return not detector or bool(re.search("fid|flame|пид|дип|пламен", detector.casefold()))
