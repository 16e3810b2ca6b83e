// From what the Quantify form holds to the worksheet that the server takes.

import { withoutBlanks } from "../forms.js";
import { withUnit } from "../words.js";

// The amounts in a row, by technique and by the row's role.
export const AMOUNTS = {
  "internal-standard": {
    calibration: ["analyte_mass", "standard_mass"],
    sample: ["sample_mass", "standard_mass"],
  },
  addition: { sample: ["sample_mass", "added_mass"] },
  normalization: { sample: [] },
  "external-standard": {
    calibration: ["analyte_mass", "volume"],
    sample: ["sample_mass", "volume"],
  },
};
const ISO_RULE = ["replicates", "tolerance_pct", "replicate_rule"];

export const isGost = (state) => state.standard === "gost-14618.5";

export const usesFactor = (state) =>
  state.technique === "internal-standard" && state.k_from === "factor";

export const roles = (state) =>
  Object.keys(AMOUNTS[state.technique]).filter((role) => role === "sample" || !usesFactor(state));

export const unitOf = (key) => ({ volume: "mL", sample_mass: "g" })[key] ?? "mg";

/** The peaks whose areas a row needs, as [key in the row's areas, compound's name]. */
export function measured(state) {
  const peaks = [["analyte", state.analyte]];
  if (state.technique === "internal-standard") peaks.push(["partner", state.internal_standard]);
  if (state.technique === "addition") peaks.push(["partner", state.neighbor]);
  if (state.technique === "normalization")
    peaks.push(...state.others.map((other) => [other.key, other.name]));
  return peaks.map(([key, name]) => [key, name?.trim() ?? ""]);
}

/** The keys that hold a row's areas or its runs: addition has a second, spiked, injection. */
export const injections = (state) => (state.technique === "addition" ? ["", "spiked_"] : [""]);

function row(state, role, typed) {
  const made = {};
  for (const key of AMOUNTS[state.technique][role])
    made[key] = withUnit(typed[key] ?? "", unitOf(key));
  for (const prefix of injections(state)) {
    const areas = measured(state).map(([key, name]) => [name, typed[`${prefix}areas`]?.[key]]);
    if (state.source === "runs") made[`${prefix}run`] = typed[`${prefix}run`];
    else made[`${prefix}areas`] = Object.fromEntries(areas);
  }
  return withoutBlanks(made);
}

export const isBlank = (state, role, typed) => row(state, role, typed) === undefined;

/** Only the keys that this standard and technique read, since the server refuses the others. */
export function worksheet(state) {
  const { technique } = state;
  const keys = [
    "standard",
    "technique",
    "analyte",
    "sample_name",
    "method",
    "injected_amount",
    "dilution",
  ];
  keys.push(...(isGost(state) ? ["method_sd_pct"] : ISO_RULE));
  if (technique === "internal-standard") keys.push("internal_standard");
  if (technique === "addition") keys.push("neighbor");
  if (usesFactor(state)) keys.push("factor");
  if (state.source === "runs")
    keys.push("ladder", "area_from", ...(technique === "internal-standard" ? ["oil_run"] : []));
  const sheet = Object.fromEntries(keys.map((key) => [key, state[key]]));
  const percent = (key) => (sheet[key] = withUnit(state[key] ?? "", "%"));
  if (technique !== "normalization") percent("analyte_purity");
  if (technique === "internal-standard") percent("standard_purity");
  const calibrated = roles(state).includes("calibration");
  if (isGost(state)) percent(calibrated ? "mixture_error" : "calibration_error");
  if (isGost(state)) sheet.method_results_pct = state.method_results_pct?.split(/[;\s]+/);
  if (technique === "normalization") {
    const factors = [
      [state.analyte, state.analyte_factor],
      ...state.others.map(({ name, factor }) => [name, factor]),
    ];
    sheet.factors = Object.fromEntries(factors.filter(([name]) => name?.trim()));
    sheet.exclude = state.exclude?.split(";");
  }
  if (state.source === "runs") {
    const times = measured(state).map(([key, name]) => [
      name,
      withUnit(state.retention?.[key] ?? "", "min"),
    ]);
    sheet.retention = Object.fromEntries(times);
  }
  for (const role of roles(state))
    sheet[role] = state[role].map((typed) => row(state, role, typed));
  return withoutBlanks(sheet);
}

/** The server names an area by its compound, and the form by its column. */
export function formPaths(state, problems) {
  const path = (given) => {
    const [key, name] =
      measured(state).find(([, each]) => each && given.endsWith(`.${each}`)) ?? [];
    if (key) return given.slice(0, -name.length) + key;
    return state.source === "runs" ? given : given.replace(/(\.\d+\.(?:spiked_)?)run$/, "$1areas");
  };
  return Object.fromEntries(Object.entries(problems).map(([given, cause]) => [path(given), cause]));
}
