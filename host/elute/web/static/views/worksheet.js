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

export const usesCurve = (state) =>
  state.technique.endsWith("-standard") && state.k_from === "curve";

/** The masses that are weighed for each analyte apart. */
export const OF_EACH_ANALYTE = ["analyte_mass", "added_mass"];

/** Each analyte, with the key of its columns. The first one's settings are the form's own. */
export function analytes(state) {
  const { analyte: name, factor, curve, analyte_purity, detection_limit_pct } = state;
  const first = { key: "analyte", name, factor, curve, analyte_purity, detection_limit_pct };
  const others =
    state.technique === "normalization"
      ? state.others.filter((other) => other.wanted)
      : state.more_analytes;
  return [{ ...first, method_sd_pct: state.method_sd_pct }, ...others].map((each) => ({
    ...each,
    name: each.name?.trim() ?? "",
  }));
}

/** Where a row keeps that analyte's mass. */
export const massPath = (mass, key) => (key === "analyte" ? mass : `${mass}_of_${key}`);

/** One value for one analyte, or else a table by their names. */
function ofEach(state, value) {
  const all = analytes(state);
  if (all.length === 1) return value(all[0]);
  return Object.fromEntries(all.map((each) => [each.name, value(each)]));
}

export const roles = (state) =>
  Object.keys(AMOUNTS[state.technique]).filter(
    (role) => role === "sample" || !(usesFactor(state) || usesCurve(state)),
  );

export const unitOf = (key) => ({ volume: "mL", sample_mass: "g" })[key] ?? "mg";

/** The peaks whose areas a row needs, as [key in the row's areas, compound's name]. */
export function measured(state) {
  const peaks = [["analyte", state.analyte]];
  if (state.technique !== "normalization")
    peaks.push(...state.more_analytes.map((other) => [other.key, other.name]));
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
  for (const mass of AMOUNTS[state.technique][role]) {
    const weighed = ({ key }) => withUnit(typed[massPath(mass, key)] ?? "", unitOf(mass));
    made[mass] = OF_EACH_ANALYTE.includes(mass)
      ? ofEach(state, weighed)
      : weighed({ key: "analyte" });
  }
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
  if (!isGost(state)) keys.push(...ISO_RULE);
  if (technique === "internal-standard") keys.push("internal_standard");
  if (technique === "addition") keys.push("neighbor");
  if (state.source === "runs")
    keys.push("ladder", "area_from", ...(technique === "internal-standard" ? ["oil_run"] : []));
  const sheet = Object.fromEntries(keys.map((key) => [key, state[key]]));
  const percent = (key) => (sheet[key] = withUnit(state[key] ?? "", "%"));
  const own = (key) => (sheet[key] = ofEach(state, (each) => each[key]));
  if (analytes(state).length > 1) sheet.analyte = analytes(state).map(({ name }) => name);
  if (usesFactor(state)) own("factor");
  if (usesCurve(state)) own("curve");
  if (isGost(state)) own("method_sd_pct");
  own("detection_limit_pct");
  if (technique !== "normalization") sheet.weighing_u = withUnit(state.weighing_u ?? "", "mg");
  if (technique !== "normalization" && !usesCurve(state))
    sheet.analyte_purity = ofEach(state, (each) => withUnit(each.analyte_purity ?? "", "%"));
  sheet.confirmed = Object.keys(state.confirmed ?? {}).filter((what) => state.confirmed[what]);
  if (technique === "internal-standard") percent("standard_purity");
  const calibrated = roles(state).includes("calibration");
  if (isGost(state)) percent(calibrated ? "mixture_error" : "calibration_error");
  if (isGost(state)) {
    const results = state.method_results_pct?.split(/[;\s]+/);
    sheet.method_results_pct = ofEach(state, ({ key }) => (key === "analyte" ? results : null));
  }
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
    const mass = OF_EACH_ANALYTE.find((each) => given.endsWith(`.${each}.${name}`));
    if (mass) return given.slice(0, given.indexOf(mass)) + massPath(mass, key);
    if (key) return given.slice(0, -name.length) + key;
    return state.source === "runs" ? given : given.replace(/(\.\d+\.(?:spiked_)?)run$/, "$1areas");
  };
  return Object.fromEntries(Object.entries(problems).map(([given, cause]) => [path(given), cause]));
}
