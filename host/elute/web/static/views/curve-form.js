// Calibration curves: the form that fits one, and the list of those that the lab keeps.

import { get, post } from "../api.js";
import { button, card, confirmed, el, fill, link, more, table } from "../dom.js";
import {
  checkbox,
  field,
  fields,
  form,
  input,
  numberInput,
  remembered,
  reset,
  rowEditor,
  select,
  withoutBlanks,
} from "../forms.js";
import { methodChoices, runPicker } from "../runs.js";
import { compoundList } from "../suggestions.js";
import { MIN, t, unitName, withUnit } from "../words.js";

const blank = () => ({ source: "runs", levels: [{}, {}, {}, {}, {}], readings: [{}] });

const isInternal = (state) => state.technique === "internal";

export async function curveForm(page) {
  const { curves } = await get("curves");
  const state = remembered(page, "curve", blank());
  const content = el("div.stack");
  const saved = () => curves.find(({ name }) => name === state.curve);

  function draw() {
    if (!saved()) state.curve = "";
    const focused = document.activeElement?.name;
    const internal = saved() ? Boolean(saved().internal_standard) : isInternal(state);
    fill(
      content,
      subject(state, curves, draw),
      !state.curve && standards(page.lab, state),
      sample(page.lab, state, internal),
      state.source === "runs" && finding(page.lab, state),
    );
    [...content.querySelectorAll("[name]")].find((control) => control.name === focused)?.focus();
  }

  async function submit() {
    const filled = state.levels.filter((row) => level(state, row));
    if (filled.length > 0) state.levels = filled;
    draw();
    const internal = saved() ? Boolean(saved().internal_standard) : isInternal(state);
    const result = await post("calibrations", request(state, internal)).catch((error) => {
      throw Object.assign(error, { fields: formPaths(error.fields) });
    });
    page.go(`quantify/${result.id}`);
  }

  draw();
  const clear = () =>
    confirmed(t("Clear the form?"), t("Clear"), () => (reset(state, blank()), draw()));
  return [
    form([content, compoundList()], t("Calculate"), submit, button(t("Clear"), clear, "quiet")),
    curves.length > 0 && savedCurves(curves),
  ];
}

function subject(state, curves, draw) {
  const kept = [["", t("Fit a new one")], ...curves.map(({ name }) => [name, name])];
  const sources = [
    ["runs", t("Stored runs")],
    ["typed", t("Typed here")],
  ];
  const techniques = [
    ["external", t("External standard")],
    ["internal", t("Internal standard")],
  ];
  const models = [
    ["line", t("Straight line")],
    ["origin", t("Line through zero")],
    ["quadratic", t("Quadratic")],
  ];
  const weights = [
    ["none", t("Unweighted")],
    ["1/x", "1/x"],
    ["1/x2", "1/x²"],
  ];
  const compound = (path) => input(state, path, { list: "compounds" });
  return card(
    "",
    fields(
      field(t("Curve"), select(state, "curve", kept, draw)),
      field(t("Peak areas"), select(state, "source", sources, draw)),
      !state.curve && [
        field(t("Model"), select(state, "model", models)),
        field(t("Weight"), select(state, "weight", weights)),
      ],
    ),
    !state.curve &&
      fields(
        field(t("Technique"), select(state, "technique", techniques, draw)),
        field(t("Analyte"), compound("analyte")),
        isInternal(state)
          ? field(t("Internal standard"), compound("internal_standard"))
          : field(t("Unit of the amounts"), input(state, "unit", { placeholder: t("mg/mL") })),
        field(t("Save it under a name"), input(state, "save_as", { placeholder: t("optional") })),
      ),
  );
}

function standards(lab, state) {
  const number = (label, key, unit) => [label, (row) => numberInput(state, `${row}.${key}`, unit)];
  const amounts = isInternal(state)
    ? [
        number(t("Analyte's mass"), "amount", unitName("mg")),
        number(t("Internal standard's mass"), "standard_amount", unitName("mg")),
      ]
    : [number(t("Amount"), "amount")];
  const areas = [
    number(t("Area"), "response"),
    ...(isInternal(state) ? [number(t("Internal standard's area"), "standard_response")] : []),
  ];
  const run = [[t("Run"), (row) => runPicker(lab, state, `${row}.run`)]];
  const columns = [...amounts, ...(state.source === "runs" ? run : areas)];
  return card(t("Standards"), rowEditor(state, "levels", columns));
}

function sample(lab, state, internal) {
  const typed = internal ? t("Area ratio") : t("Area");
  const column =
    state.source === "runs"
      ? [t("Run"), (row) => runPicker(lab, state, `${row}.run`)]
      : [typed, (row) => numberInput(state, `${row}.response`)];
  return card(
    t("A sample to read, if any"),
    rowEditor(state, "readings", [column], t("Add a replicate")),
    fields(
      field(
        t("Sample's mass"),
        numberInput(state, "sample_mass", unitName("g")),
        t("For its content in %"),
      ),
      internal
        ? field(t("Internal standard's mass"), numberInput(state, "standard_mass", unitName("mg")))
        : field(t("Volume"), numberInput(state, "volume", unitName("mL"))),
    ),
  );
}

function finding(lab, state) {
  const time = (label, key) => field(label, numberInput(state, key, MIN));
  const settings = fields(
    field(t("Method"), select(state, "method", methodChoices(lab, t("The runs' own")))),
    !state.curve && time(t("Time of the analyte"), "analyte_time"),
    !state.curve && isInternal(state) && time(t("Time of the internal standard"), "standard_time"),
    !state.curve && field(t("Heights in place of areas"), checkbox(state, "by_height")),
  );
  return card("", more(t("Finding the peaks"), settings));
}

/** Only what the form shows is sent. A blank row gives nothing. */
function level(state, typed) {
  const mass = (key) => withUnit(typed[key] ?? "", "mg");
  const amounts = isInternal(state)
    ? { amount: mass("amount"), standard_amount: mass("standard_amount") }
    : { amount: typed.amount };
  const { run, response } = typed;
  const standard_response = isInternal(state) ? typed.standard_response : null;
  const measured = state.source === "runs" ? { run } : { response, standard_response };
  return withoutBlanks({ ...amounts, ...measured });
}

function request(state, internal) {
  const runs = state.source === "runs";
  const read = withoutBlanks(state.readings.map((row) => (runs ? row.run : row.response)));
  const beside = internal ? ["standard_mass", "mg"] : ["volume", "mL"];
  const asked = { read, method: runs ? state.method : null };
  for (const [key, unit] of read ? [["sample_mass", "g"], beside] : [])
    asked[key] = withUnit(state[key] ?? "", unit);
  if (state.curve) return withoutBlanks({ ...asked, curve: state.curve });
  const keys = ["model", "weight", "analyte", "save_as", internal ? "internal_standard" : "unit"];
  for (const key of keys) asked[key] = state[key];
  asked.by_height = runs && state.by_height;
  const time = (key) => (runs ? withUnit(state[key] ?? "", "min") : null);
  // An analyte with no name goes by the server's own word for it.
  asked.retention = { [state.analyte?.trim() || "the analyte"]: time("analyte_time") };
  if (internal) asked.retention[state.internal_standard?.trim() ?? ""] = time("standard_time");
  return withoutBlanks({ ...asked, levels: state.levels.map((row) => level(state, row)) }) ?? {};
}

const formPaths = (problems = {}) =>
  Object.fromEntries(
    Object.entries(problems).map(([path, cause]) => [path.replace(/^read\./, "readings."), cause]),
  );

function savedCurves(curves) {
  const headers = [t("Name"), t("Analyte"), t("Curve"), t("Calibrated range"), t("Calibrated"), ""];
  const row = (each) => [
    link(each.name, `quantify/${each.result_id}`),
    each.analyte,
    each.equation,
    each.range,
    each.date,
    each.remark,
  ];
  return card(t("Saved curves"), table(headers, curves.map(row)));
}
