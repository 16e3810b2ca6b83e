// A sample list's settings, and the ways to add its rows: typed, pasted or from a file.

import { get, post } from "../api.js";
import { button, card, dialog, el, fill, more, notice } from "../dom.js";
import {
  checkbox,
  field,
  fields,
  form,
  input,
  numberInput,
  select,
  showProblem,
  withoutBlanks,
} from "../forms.js";
import { notes } from "../marks.js";
import { ROW_TYPES } from "../outcome.js";
import { ladderChoices, methodChoices, runLabel } from "../runs.js";
import { MIN, shortest, t, unitName, withUnit } from "../words.js";
import { filePicker } from "./import.js";

const KEPT = ["profile", "supplier", "botanical_name", "analyte", "internal_standard"]; // for the next row
const UNITS = { sample_mass: "mg", standard_mass: "mg", analyte_mass: "mg", volume: "mL" };

const profileChoices = ({ profiles }, blank) => [
  ["", blank],
  ...profiles.map(({ name, title }) => [name, `${name}: ${title}`]),
];

export function settingsForm(choices, given, label, submit) {
  const { length_s, channel, time_unit, ...state } = given;
  state.length = length_s ? shortest(length_s / 60) : "";
  const usual = t("as the method says");
  const references = [["", usual], ...(choices.references ?? []).map((r) => [r.id, runLabel(r)])];
  const phases = [["", usual], ...Object.entries(choices.phases)];
  const content = [
    fields(
      field(t("Method"), select(state, "method", methodChoices(choices, t("None: automatic")))),
      field(t("Profile"), select(state, "profile", profileChoices(choices, usual))),
      field(t("Name"), input(state, "name", { maxLength: 100, placeholder: t("optional") })),
    ),
    more(
      t("Ladder, reference run and run length"),
      fields(
        field(t("Alkane ladder"), select(state, "ladder", ladderChoices(choices, usual))),
        field(t("Reference run"), select(state, "reference", references)),
        field(t("Carbons in the first alkane"), numberInput(state, "first_carbon", "")),
        field(t("Stationary phase"), select(state, "phase", phases)),
        field(t("Run length"), numberInput(state, "length", MIN, { placeholder: usual })),
      ),
    ),
    el(
      "label.check",
      checkbox(state, "subtract_blank"),
      t("Subtract the last blank from each run"),
    ),
  ];
  const typed = () => withoutBlanks({ ...state, length: withUnit(state.length, "min") }) ?? {};
  return form(content, label, () => submit(typed()));
}

/** Enter adds the row, and the name field is ready for the next: a scanner can fill the list. */
export function rowAdder(page, path, choices, onAdded) {
  const state = { type: "sample" };
  const said = el("div");
  const name = input(state, "sample", { maxLength: 200 });

  function setFields(values) {
    Object.assign(state, values);
    for (const control of entry.querySelectorAll("[name]"))
      control.value = state[control.name] ?? "";
  }

  // The form is emptied at once, and the rows are sent in turn: a scanner does not wait.
  let sending = Promise.resolve();
  function add() {
    const typed = { ...state };
    const row = { ...typed };
    for (const [key, unit] of Object.entries(UNITS)) row[key] = withUnit(row[key], unit);
    const ofOneVial = Object.keys(typed).filter((key) => !KEPT.includes(key));
    setFields({ ...Object.fromEntries(ofOneVial.map((key) => [key, ""])), type: "sample" });
    name.focus();
    const refuse = (error) => {
      if (state.sample) return refused(new Error(`${typed.sample}: ${error.message}`));
      setFields(typed);
      showProblem(entry, error);
    };
    sending = sending
      .then(() => post(`${path}/rows`, { rows: [withoutBlanks(row)] }))
      .then(onAdded)
      .catch(refuse);
  }

  async function bringIn(data, file, pasted) {
    const answer = await post(`${path}/import`, data, { file, pasted });
    fill(said, notes(answer.notes));
    await onAdded();
    if (answer.notes.length > 0) said.scrollIntoView({ block: "nearest" });
  }
  const refused = (error) => fill(said, notice("fail", error.message));
  const bringText = (text) => bringIn(new Blob([text]), t("Pasted cells"), true);

  name.onpaste = (event) => {
    const text = event.clipboardData.getData("text");
    if (!/[\t\n]/.test(text.trim())) return;
    event.preventDefault();
    bringText(text).catch(refused);
  };
  const text = (label, key) => field(label, input(state, key, { maxLength: 200 }));
  const amount = (label, key, unit = unitName(UNITS[key])) =>
    field(label, numberInput(state, key, unit));
  const simulated = el("div.field");
  get("presets").then(({ presets }) => {
    const offered = [["", t("automatic")], ...presets.map((each) => [each.name, each.name])];
    simulated.replaceWith(field(t("Simulated sample"), select(state, "emulate", offered)));
  });
  const content = [
    fields(
      field(t("Sample name"), name),
      field(t("Type"), select(state, "type", Object.entries(ROW_TYPES))),
      text(t("Lot"), "lot"),
      field(t("Repeats"), numberInput(state, "repeats", "", { placeholder: "1" })),
    ),
    more(
      t("Profile, vial and lot details"),
      fields(
        field(t("Profile"), select(state, "profile", profileChoices(choices, t("the list's")))),
        text(t("Vial"), "vial"),
        text(t("Supplier"), "supplier"),
        text(t("Botanical name"), "botanical_name"),
        text(t("Date of manufacture"), "made"),
        text(t("Date received"), "received"),
        text(t("Best before"), "best_before"),
        simulated,
      ),
    ),
    more(
      t("Masses and limits on the amount"),
      fields(
        amount(t("Mass of the sample"), "sample_mass"),
        amount(t("Mass of the internal standard"), "standard_mass"),
        amount(t("Mass of the analyte"), "analyte_mass"),
        amount(t("Volume"), "volume"),
        text(t("Analyte"), "analyte"),
        text(t("Internal standard"), "internal_standard"),
        amount(t("Least, %"), "min_pct", ""),
        amount(t("Most, %"), "max_pct", ""),
      ),
    ),
  ];
  const pick = ([file]) => bringIn(file, file.name, false).catch(refused);
  const entry = form(
    content,
    t("Add the row"),
    add,
    button(t("Paste rows…"), () => pasteDialog(bringText)),
    filePicker(t("Import a list…"), pick),
  );
  return card(t("Add rows"), entry, said);
}

function pasteDialog(bringText) {
  dialog(t("Paste rows"), (close) => {
    const area = el("textarea", { name: "rows", rows: 10, "aria-label": t("Paste rows") });
    const hint = t(
      "One name on each line, or cells from a spreadsheet under a header such as sample, type, lot.",
    );
    const add = () => bringText(area.value).then(close);
    return el("div.wide", form([el("p.muted", hint), area], t("Add the rows"), add));
  });
}
