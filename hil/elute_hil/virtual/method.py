"""The method file that describes a virtual instrument. Every run of one set-up shares it."""

import math
from dataclasses import replace

from elute_hil.virtual.setups import OUTPUT_LIMITS_V, WAVELENGTH_CHANGE_S, Setup, Wear

_PHASE_NAMES = {
    "dimethylsilicone": "dimethylpolysiloxane",
    "5phenyl": "5 % phenyl methylpolysiloxane",
    "peg": "polyethylene glycol 20M",
}


def method_toml(setup: Setup) -> str:
    setup = replace(setup, wear=Wear())  # nobody rewrites a method as the column ages
    head = f"""\
# A virtual chromatograph. Nothing here describes a real instrument.
name = "Simulated: {setup.name}"
version = "1"
standard = "{setup.standard}"
"""
    instrument = _liquid_chromatograph(setup) if setup.kind == "hplc" else _gas_chromatograph(setup)
    acquisition = f'[acquisition]\nlength = "{setup.length_s:g} s"\n'
    sections = [head, instrument, acquisition, *_integration(setup)]
    if setup.kind != "hplc":
        sections.append(f"[analysis]\nfirst_carbon = {setup.first_carbon}\n")
    return "\n".join(sections + _components(setup))


def _gas_chromatograph(setup: Setup) -> str:
    packed = setup.kind == "packed"
    tube_ml = math.pi * (setup.diameter_mm / 2) ** 2 * setup.length_m
    if packed:
        filling = """\
material = "glass"
support = "silanized diatomaceous earth"
phase_ratio = "5 : 100"
particle_size = "0.125 to 0.15 mm"
"""
    else:
        film_um = 1000 * setup.diameter_mm / (4 * setup.phase_ratio)
        filling = f'material = "fused silica"\nfilm_thickness = "{film_um:g} um"\n'
    oven = f'[oven]\ntemperature = "{setup.oven.start_degc:g} °C"\n'
    if not setup.oven.isothermal:
        rate, end = setup.oven.degc_per_min, setup.oven.end_degc
        oven += f'ramps = [{{ rate = "{rate:g} °C/min", to = "{end:g} °C" }}]\n'
    return f"""\
[instrument]
model = "virtual gas chromatograph (simulated)"
injector = "{"on-column" if packed else "split, 1 : 100"} (simulated)"
injector_temperature = "250 °C"
detector = "{setup.detector}"
detector_temperature = "280 °C"
carrier_gas = "{"helium" if packed else "hydrogen"} (simulated)"
flow = "{tube_ml / setup.hold_up_s * 60:.2g} mL/min"
injection_volume = "1 uL"

{_column(setup)}phase = "{setup.phase}"
phase_name = "{_PHASE_NAMES[setup.phase]} (simulated)"
{filling}
{oven}"""


def _liquid_chromatograph(setup: Setup) -> str:
    return f"""\
[instrument]
model = "virtual liquid chromatograph (simulated)"
parts = "gradient pump, loop injector, column, UV detector (simulated)"
detector = "{setup.detector}"
detector_conditions = "280 nm, then 330 nm from 20 min; 1 V for one absorbance unit (simulated)"
mobile_phase = "gradient of acetonitrile in 2 % acetic acid (simulated)"
flow = "1.5 mL/min"
injection_volume = "5 uL"
final_dilution = "100 mL (simulated)"

{_column(setup)}material = "stainless steel"
phase_name = "reversed phase C18 (simulated)"
support = "spherical silica"
particle_size = "5 um"
"""


def _column(setup: Setup) -> str:
    return f"""\
[column]
kind = "{setup.kind}"
length = "{setup.length_m:g} m"
inner_diameter = "{setup.diameter_mm:g} mm"
"""


def _integration(setup: Setup) -> list[str]:
    sections = [f'[integration]\nclip_level = "{0.995 * OUTPUT_LIMITS_V[1]:g} V"\n']
    if setup.solvent:
        rt_s, width_s = setup.solvent_peak()
        until = f'until = "{rt_s + 5 * width_s:.1f} s"\n'
        sections.append(f'[[integration.events]]\nevent = "solvent"\nat = "0 s"\n{until}')
    if setup.kind == "hplc":
        at = f'at = "{WAVELENGTH_CHANGE_S / 60:g} min"\n'
        sections.append(f'[[integration.events]]\nevent = "reset"\n{at}')
    return sections


def _components(setup: Setup) -> list[str]:
    if setup.kind == "hplc":
        roles = {"coumarin": "internal-standard", "citropten": "analyte", "bergapten": "analyte"}
    elif setup.oven.isothermal:
        roles = {"air" if setup.detector == "TCD" else "methane": "hold-up"}
    else:
        roles = {}
    sections = []
    for name, role in roles.items():
        rt_s, width_s = setup.elute(name, None)
        sections.append(
            f'[[components]]\nname = "{name}"\nrole = "{role}"\n'
            f'rt = "{rt_s:g} s"\nwindow = "{width_s:.2g} s"\n'
        )
    return sections
