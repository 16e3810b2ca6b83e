// Quantify: a worksheet as a form. Its columns follow the standard and the technique.

import { get, post } from "../api.js";
import { button, card, confirmed, el, fill, heading, link, more } from "../dom.js";
import {
  checkbox,
  field,
  fieldError,
  fields,
  form,
  input,
  numberInput,
  remembered,
  required,
  reset,
  rowEditor,
  select,
} from "../forms.js";
import { ladderChoices, methodChoices, runPicker } from "../runs.js";
import { compoundList } from "../suggestions.js";
import { figures, MIN, nameOf, sentenceCase, shortest, t, tc, unitName } from "../words.js";
import { curveForm } from "./curve-form.js";
import { resultView } from "./result.js";
import {
  AMOUNTS,
  analytes,
  formPaths,
  injections,
  isBlank,
  isGost,
  massPath,
  measured,
  OF_EACH_ANALYTE,
  roles,
  unitOf,
  usesCurve,
  usesFactor,
  worksheet,
} from "./worksheet.js";

const HEADERS = {
  analyte_mass: t("Analyte's mass"),
  standard_mass: t("Internal standard's mass"),
  sample_mass: t("Sample's mass"),
  added_mass: t("Mass added"),
  volume: t("Volume"),
};

const UNUSUAL = {
  factor: t("The response factor"),
  masses: t("The masses and purities"),
  samples: t("The runs are of one sample"),
  recovery: t("The recovery"),
};

const blank = () => ({
  standard: "iso-7609",
  source: "runs",
  others: [],
  more_analytes: [],
  calibration: [{}, {}, {}],
  sample: [{}, {}, {}],
});

export async function show(page, resultId) {
  if (resultId && resultId !== "curves") return resultView(page, heading(t("Quantify")), resultId);
  const tab = (label, hash, current) =>
    Object.assign(link(label, hash, "tab"), { ariaCurrent: current ? "page" : null });
  const tabs = [
    tab(t("Worksheet"), "quantify", !resultId),
    tab(t("Calibration curves"), "quantify/curves", resultId),
  ];
  const title = heading(t("Quantify"), el("nav.tabs", tabs));
  if (resultId) return [title, await curveForm(page)];
  // A damaged curve must not keep anyone from a worksheet that needs none.
  const lab = { ...page.lab, ...(await get("curves").catch(() => ({ curves: [] }))) };
  const state = remembered(page, "worksheet", blank());
  state.more_analytes ??= [];
  const content = el("div.stack");

  function draw(event) {
    fitStandard(lab, state, event?.target.name === "standard");
    const focused = document.activeElement?.name;
    fill(
      content,
      subject(lab, state, draw),
      roles(state).map((role) => determinations(page.lab, state, role)),
      settings(page.lab, state),
    );
    [...content.querySelectorAll("[name]")].find((control) => control.name === focused)?.focus();
  }

  async function submit() {
    const list = state.technique === "normalization" ? "others" : "more_analytes";
    required(state, "analyte", ...state[list].map((_, index) => `${list}.${index}.name`));
    const names = measured(state)
      .map(([, name]) => name.toLowerCase())
      .filter(Boolean);
    if (new Set(names).size < names.length)
      throw fieldError("analyte", t("a compound is named twice"));
    for (const role of roles(state)) {
      const filled = state[role].filter((row) => !isBlank(state, role, row));
      if (filled.length > 0) state[role] = filled;
    }
    draw();
    const save_factor =
      state.technique === "internal-standard" && roles(state).includes("calibration")
        ? state.save_factor?.trim()
        : null;
    const result = await post("quantitations", worksheet(state), { save_factor }).catch((error) => {
      throw Object.assign(error, { fields: formPaths(state, error.fields) });
    });
    page.go(`quantify/${result.id}`);
  }

  // Area columns are headed by the names typed above them.
  content.oninput = () => {
    for (const [key, name] of measured(state))
      for (const each of content.querySelectorAll(`[data-peak="${key}"]`)) fill(each, name || "…");
  };
  draw();
  const clear = () =>
    confirmed(t("Clear the form?"), t("Clear"), () => (reset(state, blank()), draw()));
  return [
    title,
    form([content, compoundList()], t("Calculate"), submit, button(t("Clear"), clear, "quiet")),
  ];
}

/** Whichever of the standard and the technique was not just chosen gives way. */
function fitStandard(lab, state, standardChosen) {
  const has = (standard) => lab.standards[standard].techniques.includes(state.technique);
  state.technique ??= lab.standards[state.standard].techniques[0];
  if (state.technique === "external-standard" && state.k_from === "factor") state.k_from = "rows";
  if (has(state.standard) || usesCurve(state)) return;
  if (standardChosen) state.technique = lab.standards[state.standard].techniques[0];
  else state.standard = Object.keys(lab.standards).find(has);
}

const curveChoice = (lab, state, path) =>
  select(state, path, [["", t("As the method says")], ...lab.curves.map(({ name }) => [name, name])]);

const compound = (state, path) => input(state, path, { list: "compounds" });

const peakName = ([key, name]) => el("span", { "data-peak": key }, name || "…");

function subject(lab, state, draw) {
  const { technique } = state;
  const internal = technique === "internal-standard";
  const standards = Object.entries(lab.standards).map(([name, { title }]) => [name, title]);
  const techniques = Object.keys(AMOUNTS).map((name) => [
    name,
    sentenceCase(nameOf("technique", name)),
  ]);
  const sources = [
    ["runs", t("Stored runs")],
    ["typed", t("Typed here")],
  ];
  const calibrations = [
    ["rows", t("From a calibration")],
    ...(technique === "internal-standard" ? [["factor", t("Already known")]] : []),
    ["curve", t("From a saved curve")],
  ];
  const saved = el(
    "datalist",
    { id: "factors" },
    lab.factors.map(({ name, k }) => el("option", { value: name }, `K = ${figures(k, 4)}`)),
  );
  return card(
    "",
    fields(
      field(t("Standard"), select(state, "standard", standards, draw)),
      field(t("Technique"), select(state, "technique", techniques, draw)),
      field(t("Peak areas"), select(state, "source", sources, draw)),
      field(t("Sample name"), input(state, "sample_name")),
    ),
    fields(
      field(t("Analyte"), compound(state, "analyte")),
      technique === "addition" && field(t("A neighbouring peak"), compound(state, "neighbor")),
      technique === "normalization" &&
        field(t("Its factor K, if any"), input(state, "analyte_factor", { list: "factors" })),
      internal && field(t("Internal standard"), compound(state, "internal_standard")),
      technique.endsWith("-standard") &&
        field(
          internal ? t("Response factor K") : t("Response"),
          select(state, "k_from", calibrations, draw),
        ),
      usesFactor(state) &&
        field(t("K, or a saved factor's name"), input(state, "factor", { list: "factors" })),
      usesCurve(state) && field(t("Curve"), curveChoice(lab, state, "curve")),
      internal &&
        roles(state).includes("calibration") &&
        field(
          t("Save K under a name"),
          input(state, "save_factor", { placeholder: t("optional") }),
        ),
    ),
    technique === "normalization" ? otherComponents(state, draw) : moreAnalytes(lab, state, draw),
    saved,
  );
}

function otherComponents(state, draw) {
  const columns = [
    [t("Other component"), (row) => compound(state, `${row}.name`)],
    ["K", (row) => input(state, `${row}.factor`, { list: "factors" })],
    [t("An analyte too"), (row) => checkbox(state, `${row}.wanted`)],
    isGost(state) && percentColumn(state, t("The method's S"), "method_sd_pct"),
  ];
  return compoundRows(state, "others", columns, t("Add a component"), draw);
}

function moreAnalytes(lab, state, draw) {
  const columns = [
    [t("Another analyte"), (row) => compound(state, `${row}.name`)],
    usesFactor(state) && ["K", (row) => input(state, `${row}.factor`, { list: "factors" })],
    usesCurve(state)
      ? [t("Curve"), (row) => curveChoice(lab, state, `${row}.curve`)]
      : percentColumn(state, t("Purity of the analyte"), "analyte_purity"),
    percentColumn(state, t("Limit of detection"), "detection_limit_pct"),
    isGost(state) && percentColumn(state, t("The method's S"), "method_sd_pct"),
  ];
  return compoundRows(state, "more_analytes", columns, t("Add an analyte"), draw);
}

const percentColumn = (state, label, key) => [
  label,
  (row) => numberInput(state, `${row}.${key}`, "%"),
];

/** Each compound gets a key, which its columns in the other tables go by. */
function compoundRows(state, path, columns, addLabel, draw) {
  const node = rowEditor(state, path, columns.filter(Boolean), addLabel);
  node.oninput = (event) => {
    for (const other of state[path]) other.key ??= `other${(state.keys = (state.keys ?? 0) + 1)}`;
    if (event.target === node) draw();
  };
  return node;
}

function determinations(lab, state, role) {
  const several = analytes(state).length > 1;
  const amount = (mass) => {
    const each = several && OF_EACH_ANALYTE.includes(mass);
    return (each ? analytes(state) : [{ key: "analyte" }]).map(({ key, name }) => [
      each ? [HEADERS[mass], ": ", peakName([key, name])] : HEADERS[mass],
      (row) => numberInput(state, `${row}.${massPath(mass, key)}`, unitName(unitOf(mass))),
    ]);
  };
  const after = (prefix) => (prefix ? `, ${t("after the addition")}` : "");
  const run = (prefix) => [
    [t("Run") + after(prefix), (row) => runPicker(lab, state, `${row}.${prefix}run`)],
  ];
  const areas = (prefix) =>
    measured(state).map((peak) => [
      [t("Area"), ": ", peakName(peak), after(prefix)],
      (row) => numberInput(state, `${row}.${prefix}areas.${peak[0]}`),
    ]);
  const columns = [
    ...AMOUNTS[state.technique][role].flatMap(amount),
    ...injections(state).flatMap(state.source === "runs" ? run : areas),
  ];
  const absent = t("Where an analyte has no peak, type n.d. for its area.");
  return card(
    role === "sample" ? t("Sample") : t("Calibration"),
    rowEditor(state, role, columns),
    role === "sample" && state.source === "typed" && el("p.muted", absent),
  );
}

function settings(lab, state) {
  const { technique } = state;
  const percent = (label, key, placeholder) =>
    field(label, numberInput(state, key, "%", { placeholder }));
  const areaFrom = [
    ["integrator", t("Integrated")],
    ["height-width", t("Height × half-height width")],
  ];
  const rules = [
    ["from-mean", t("From the mean")],
    ["between-parallels", t("Between parallels")],
  ];
  const standard = t("as the standard says");
  const finding = fields(
    field(t("Alkane ladder"), select(state, "ladder", ladderChoices(lab, t("As the method says")))),
    measured(state).map((peak) =>
      field([t("Time"), ": ", peakName(peak)], numberInput(state, `retention.${peak[0]}`, MIN)),
    ),
    technique === "internal-standard" &&
      field(t("The oil without the standard"), runPicker(lab, state, "oil_run")),
    technique === "normalization" && field(t("Leave out of the total"), input(state, "exclude")),
  );
  const advice = t(
    "Peaks that neither the method nor you have named are found by the ladder, or by the times typed here.",
  );
  const gost = [
    percent(t("The method's S"), "method_sd_pct"),
    field(
      t("Or its ten results, %"),
      input(state, "method_results_pct", { placeholder: t("26.7; 26.9; …") }),
    ),
    roles(state).includes("calibration")
      ? percent(t("Error of the mixture"), "mixture_error")
      : percent(t("Relative error of K"), "calibration_error"),
  ];
  const iso = [
    field(
      t("Determinations needed"),
      numberInput(state, "replicates", "", { placeholder: standard }),
    ),
    percent(t("Tolerance"), "tolerance_pct", standard),
    field(tc("tolerance", "Measured"), select(state, "replicate_rule", rules)),
  ];
  const others = fields(
    field(t("Method"), select(state, "method", methodChoices(lab, t("The runs' own")))),
    technique !== "normalization" &&
      !usesCurve(state) &&
      percent(t("Purity of the analyte"), "analyte_purity", "100"),
    percent(t("Limit of detection"), "detection_limit_pct"),
    technique === "internal-standard" &&
      percent(t("Purity of the standard"), "standard_purity", "100"),
    state.source === "runs" && field(t("Areas"), select(state, "area_from", areaFrom)),
    !isGost(state) && iso,
    technique !== "normalization" &&
      field(
        t("Uncertainty of a weighing"),
        numberInput(state, "weighing_u", unitName("mg"), { placeholder: shortest(0.2) }),
      ),
    field(t("Amount injected"), input(state, "injected_amount")),
    field(t("Final dilution"), input(state, "dilution")),
  );
  return [
    state.source === "runs" && card(t("Finding the peaks"), el("p.muted", advice), finding),
    isGost(state) && card(t("Errors"), fields(gost)),
    card("", more(t("Method, purities and other settings"), others)),
    card("", unusual(state)),
  ];
}

function unusual(state) {
  const boxes = Object.entries(UNUSUAL).map(([what, label]) =>
    field(label, checkbox(state, `confirmed.${what}`)),
  );
  const node = more(t("Unusual, but checked and right"), fields(boxes));
  node.open = Object.values(state.confirmed ?? {}).some(Boolean);
  return node;
}
