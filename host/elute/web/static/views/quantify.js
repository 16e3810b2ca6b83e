// Quantify: a worksheet as a form. Its columns follow the standard and the technique.

import { post } from "../api.js";
import { button, card, confirmed, el, fill, heading, more } from "../dom.js";
import {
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
import { figures, MIN, nameOf, sentenceCase, t, tc, unitName } from "../words.js";
import { resultView } from "./result.js";
import {
  AMOUNTS,
  formPaths,
  injections,
  isBlank,
  isGost,
  measured,
  roles,
  unitOf,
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

const blank = () => ({
  standard: "iso-7609",
  source: "runs",
  others: [],
  calibration: [{}, {}, {}],
  sample: [{}, {}, {}],
});

export async function show(page, resultId) {
  const title = heading(t("Quantify"));
  if (resultId) return resultView(page, title, resultId);
  const state = remembered(page, "worksheet", blank());
  const content = el("div.stack");

  function draw() {
    const offered = page.lab.standards[state.standard].techniques;
    if (!offered.includes(state.technique)) state.technique = offered[0];
    const focused = document.activeElement?.name;
    fill(
      content,
      subject(page.lab, state, draw),
      roles(state).map((role) => determinations(page.lab, state, role)),
      settings(page.lab, state),
    );
    [...content.querySelectorAll("[name]")].find((control) => control.name === focused)?.focus();
  }

  async function submit() {
    const others = state.technique === "normalization" ? state.others : [];
    required(state, "analyte", ...others.map((_, index) => `others.${index}.name`));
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
      state.technique === "internal-standard" && !usesFactor(state)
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

const compound = (state, path) => input(state, path, { list: "compounds" });

const peakName = ([key, name]) => el("span", { "data-peak": key }, name || "…");

function subject(lab, state, draw) {
  const { technique } = state;
  const standards = Object.entries(lab.standards).map(([name, { title }]) => [name, title]);
  const techniques = lab.standards[state.standard].techniques.map((name) => [
    name,
    sentenceCase(nameOf("technique", name)),
  ]);
  const sources = [
    ["runs", t("Stored runs")],
    ["typed", t("Typed here")],
  ];
  const calibrations = [
    ["rows", t("From a calibration")],
    ["factor", t("Already known")],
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
      technique === "internal-standard" && [
        field(t("Internal standard"), compound(state, "internal_standard")),
        field(t("Response factor K"), select(state, "k_from", calibrations, draw)),
        usesFactor(state)
          ? field(t("K, or a saved factor's name"), input(state, "factor", { list: "factors" }))
          : field(
              t("Save K under a name"),
              input(state, "save_factor", { placeholder: t("optional") }),
            ),
      ],
    ),
    technique === "normalization" && otherComponents(state, draw),
    saved,
  );
}

function otherComponents(state, draw) {
  const columns = [
    [t("Other component"), (row) => compound(state, `${row}.name`)],
    ["K", (row) => input(state, `${row}.factor`, { list: "factors" })],
  ];
  const node = rowEditor(state, "others", columns, t("Add a component"));
  node.oninput = (event) => {
    for (const other of state.others) other.key ??= `other${(state.keys = (state.keys ?? 0) + 1)}`;
    if (event.target === node) draw();
  };
  return node;
}

function determinations(lab, state, role) {
  const amount = (key) => [
    HEADERS[key],
    (row) => numberInput(state, `${row}.${key}`, unitName(unitOf(key))),
  ];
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
    ...AMOUNTS[state.technique][role].map(amount),
    ...injections(state).flatMap(state.source === "runs" ? run : areas),
  ];
  return card(role === "sample" ? t("Sample") : t("Calibration"), rowEditor(state, role, columns));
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
    technique !== "normalization" && percent(t("Purity of the analyte"), "analyte_purity", "100"),
    technique === "internal-standard" &&
      percent(t("Purity of the standard"), "standard_purity", "100"),
    state.source === "runs" && field(t("Areas"), select(state, "area_from", areaFrom)),
    !isGost(state) && iso,
    field(t("Amount injected"), input(state, "injected_amount")),
    field(t("Final dilution"), input(state, "dilution")),
  );
  return [
    state.source === "runs" && card(t("Finding the peaks"), el("p.muted", advice), finding),
    isGost(state) && card(t("Errors"), fields(gost)),
    card("", more(t("Method, purities and other settings"), others)),
  ];
}
