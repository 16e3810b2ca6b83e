// A method's keys as labelled fields. Values are typed with their units, as in the file.

import { card, el } from "../dom.js";
import { checkbox, field, fields, input, rowEditor, select } from "../forms.js";
import { ladderChoices, referenceChoices } from "../runs.js";
import { compoundList } from "../suggestions.js";
import { t, tc } from "../words.js";

const NONE = ["", "—"];
const KINDS = [NONE, ["capillary", t("Capillary")], ["packed", t("Packed")], ["hplc", t("HPLC")]];
const ROLES = [
  ["", tc("role", "Analyte")],
  ["solvent", t("Solvent")],
  ["internal-standard", t("Internal standard")],
  ["hold-up", t("Hold-up marker")],
];
const EVENTS = [
  NONE,
  ["solvent", t("Solvent peak")],
  ["off", t("Integration off")],
  ["on", t("Integration on")],
  ["baseline", t("Baseline now")],
  ["hold", t("Hold the baseline")],
  ["valley", t("Valley to valley")],
  ["skim", t("Skim riders")],
  ["drop", t("Drop lines")],
  ["negative", t("Negative peaks")],
  ["reset", t("Baseline step")],
  ["attenuator", t("Attenuator switched")],
];

// Each is [key, label, an example or the choices].
const INSTRUMENT = [
  ["model", t("Instrument")],
  ["detector", t("Detector"), t("FID")],
  ["flow", t("Flow"), t("1.2 mL/min")],
  ["injection_volume", t("Volume injected"), t("1 uL")],
];
const GAS = [
  ["detector_temperature", t("Detector temperature"), "250 °C"],
  ["injector", t("Injector"), t("split, 1 : 100")],
  ["injector_temperature", t("Injector temperature"), "250 °C"],
  ["carrier_gas", t("Carrier gas"), t("helium")],
];
const LIQUID = [
  ["parts", t("Parts of the system")],
  ["detector_conditions", t("Detector conditions")],
  ["mobile_phase", t("Mobile phase")],
  ["final_dilution", t("Final dilution")],
];
const RECORDER = ["recorder", t("Recorder, if not elute")];
const ACQUISITION = [
  ["length", t("Run length"), t("30 min")],
  ["rate", t("Sampling rate"), t("20 Hz")],
];
const INTEGRATION = [
  ["width", t("Narrowest peak"), t("3 s")],
  ["threshold", t("Threshold, × noise"), "5"],
  ["min_height", t("Least height"), t("50 uV")],
  ["min_area", t("Least area"), t("200 uV*s")],
  ["clip_level", t("Clipping level"), t("1 V")],
  ["polarity", t("Peaks point"), [NONE, ["normal", t("Upwards")], ["inverted", t("Downwards")]]],
];
const MAX_AGE = [
  ["ladder", t("Alkane ladder"), t("7 days")],
  ["calibration", t("Calibration"), t("30 days")],
  ["column_test", t("Column test"), t("90 days")],
];
const RAMP = [
  ["rate", t("Rate"), t("3 °C/min")],
  ["to", t("Up to"), "220 °C"],
  ["hold", t("Then hold"), t("5 min")],
];
const EVENT = [
  ["event", t("Event"), EVENTS],
  ["at", tc("time", "From"), t("0.5 min")],
  ["until", t("Until"), t("1.5 min")],
  ["factor", t("Attenuator divides by"), "8"],
];

function builders(state) {
  const control = (path, how) =>
    Array.isArray(how)
      ? select(state, path, how)
      : how === true
        ? checkbox(state, path)
        : input(state, path, { placeholder: how && t("e.g. {example}", { example: how }) });
  const section = (prefix, list) =>
    fields(list.map(([key, label, how]) => field(label, control(prefix + key, how))));
  const columns = (list) =>
    list.map(([key, label, how]) => [
      label,
      (row) => [el("span.label", label), control(`${row}.${key}`, how)],
    ]);
  return { section, columns };
}

/** The [integration] section alone. */
export function tuningFields(state) {
  const { section, columns } = builders(state);
  return [
    section("integration.", INTEGRATION),
    rowEditor(state, "integration.events", columns(EVENT), t("Add a timed event")),
  ];
}

export function methodFields(state, lab, profiles) {
  const { section, columns } = builders(state);
  const liquid = state.standard === "iso-7358" || state.column?.kind === "hplc";
  const column = [
    ["kind", t("Kind"), KINDS],
    ["material", t("Material")],
    ["length", t("Length"), t("30 m")],
    ["inner_diameter", t("Inner diameter"), t("0.25 mm")],
    ["phase", t("Phase, for the index library"), [NONE, ...Object.entries(lab.phases)]],
    ["phase_name", t("The maker's name for it"), "DB-5"],
    ["film_thickness", t("Film thickness"), t("0.25 um")],
    ["support", t("Support or packing")],
    ["phase_ratio", t("Phase to support"), "5 : 100"],
    ["particle_size", t("Particle size")],
  ];
  const general = [
    ["name", t("Title, for reports")],
    ["version", t("Version"), "1"],
    [
      "standard",
      t("Standard"),
      [NONE, ...Object.entries(lab.standards).map(([name, { title }]) => [name, title])],
    ],
  ];
  const oven = [["temperature", t("Starting temperature"), "80 °C"], RAMP[2]];
  const analysis = [
    ["profile", t("Oil profile"), [NONE, ...profiles.map(({ name, title }) => [name, title])]],
    [
      "decision_rule",
      t("Decision rule"),
      [NONE, ["simple", t("Simple acceptance")], ["guarded", t("Guarded acceptance (ILAC G8)")]],
    ],
    ["repeatability_pct", t("Repeatability, ± % of a result"), "2"],
    ["reference", t("Reference run"), referenceChoices(lab, "—")],
    ["neat", t("The oil is injected neat"), true],
    ["ladder", t("Alkane ladder"), ladderChoices(lab, "—")],
    ["first_carbon", t("Carbons in its first alkane"), "8"],
    ["hold_up", t("Hold-up time, if isothermal"), t("1.2 min")],
  ];
  const component = [
    [t("Name"), (row) => input(state, `${row}.name`, { list: "compounds" })],
    ...columns([
      ["rt", t("Time"), t("12.3 min")],
      ["window", t("Window, ±"), t("5 s")],
      ["role", t("Role"), ROLES],
      ["curve", t("Calibration curve")],
    ]),
    [t("Corrects drift"), (row) => checkbox(state, `${row}.reference`)],
  ];
  return [
    card("", section("", general)),
    card(
      t("Instrument"),
      section("instrument.", [...INSTRUMENT, ...(liquid ? LIQUID : GAS), RECORDER]),
    ),
    card(t("Column"), section("column.", column)),
    card(
      t("Oven"),
      section("oven.", oven),
      rowEditor(state, "oven.ramps", columns(RAMP), t("Add a ramp")),
    ),
    card(t("Recording"), section("acquisition.", ACQUISITION)),
    card(
      t("Integration: automatic where left empty"),
      tuningFields(state),
      section("integration.", [["fit", t("Fit fused peaks"), true]]),
    ),
    card(
      t("Naming and screening"),
      section("analysis.", analysis),
      rowEditor(state, "components", component, t("Name a peak by its time")),
      compoundList(),
    ),
    card(t("Greatest age when a sample is injected"), section("max_age.", MAX_AGE)),
  ];
}
