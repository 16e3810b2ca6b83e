// Forms whose controls write straight into a plain object, by paths such as "sample.0.sample_mass".
// The server names a faulty field by the same path, so its message is shown at that control.

import { actions, button, el, fill, notice, table, whileBusy } from "./dom.js";
import { t, withoutCommands } from "./words.js";

const MAX_PASTED_ROWS = 1000;

export const read = (state, path) => path.split(".").reduce((part, key) => part?.[key], state);

export function write(state, path, value) {
  const keys = path.split(".");
  const last = keys.pop();
  keys.reduce((part, key) => (part[key] ??= {}), state)[last] = value;
}

export function input(state, path, properties = {}) {
  const oninput = (event) => write(state, path, event.target.value);
  const value = read(state, path) ?? "";
  return el("input", { name: path, value, oninput, autocomplete: "off", ...properties });
}

/** The unit that is shown gives way once one is typed: see `withUnit`. */
export function numberInput(state, path, unit, properties = {}) {
  const box = input(state, path, { inputMode: "decimal", pattern: "[\\d\\s.,]*", ...properties });
  return el("span.with-unit", box, unit && el("span.unit", unit));
}

export function checkbox(state, path) {
  const oninput = (event) => write(state, path, event.target.checked);
  return el("input", {
    type: "checkbox",
    name: path,
    checked: Boolean(read(state, path)),
    oninput,
  });
}

/** `choices` are [value, label] pairs. A value that is not among them is offered too, not lost. */
export function select(state, path, choices, onchange) {
  const value = String(read(state, path) ?? choices[0]?.[0] ?? "");
  const all = choices.some(([each]) => each === value) ? choices : [[value, value], ...choices];
  const options = all.map(([each, label]) =>
    el("option", { value: each, selected: each === value }, label),
  );
  const oninput = (event) => write(state, path, event.target.value);
  write(state, path, value);
  return el("select", { name: path, oninput, onchange }, options);
}

export const plainChoices = (values) => values.map((value) => [value, value]);

export function field(label, control, hint) {
  return el("label.field", el("span.label", label), control, hint && el("span.hint", hint));
}

/** Four to a row, or three where that fills the row. */
export function fields(...children) {
  const node = el("div.fields", children);
  node.classList.toggle("three", node.children.length === 3 && !node.querySelector(".double"));
  return node;
}

/** A list of objects as a table. Each column is [header, (path of the row) => control]. */
export function rowEditor(state, path, columns, addLabel = t("Add a row")) {
  const node = el("div.rows");
  const rows = read(state, path) ?? [];
  const change = (edit) => () => {
    edit();
    write(state, path, rows);
    draw();
    node.dispatchEvent(new Event("input", { bubbles: true }));
    node.querySelector(".actions button").focus();
  };
  const cell = ([header, control], index) => {
    const made = el("div.field", control(`${path}.${index}`));
    made.querySelector("[name]").ariaLabel = `${[header]
      .flat()
      .map((part) => part.textContent ?? part)
      .join("")} ${index + 1}`;
    return made;
  };
  const remove = (index) =>
    button(
      "✕",
      change(() => rows.splice(index, 1)),
      "quiet",
      { "aria-label": t("Remove") },
    );
  const draw = () =>
    fill(
      node,
      rows.length > 0 &&
        table(
          [t("No."), ...columns.map(([header]) => header), ""],
          rows.map((_, index) => [
            index + 1,
            ...columns.map((each) => cell(each, index)),
            remove(index),
          ]),
        ),
      actions(
        button(
          `+ ${addLabel}`,
          change(() => rows.push({})),
          "quiet",
        ),
      ),
    );
  node.onpaste = (event) => {
    const lines = event.clipboardData
      .getData("text")
      .replace(/\r?\n$/, "")
      .split(/\r?\n/);
    const cells = lines.slice(0, MAX_PASTED_ROWS).map((line) => line.split("\t"));
    if (cells.flat().length < 2 || !event.target.name) return;
    event.preventDefault();
    change(() => pasteInto(rows, event.target, path, cells))();
  };
  return draw();
}

/** A block copied from a spreadsheet fills the table from that control, rightwards and down. */
function pasteInto(rows, control, path, cells) {
  const names = [...control.closest("tr").querySelectorAll("[name]")].map((each) => each.name);
  const places = names
    .slice(names.indexOf(control.name))
    .map((name) => name.slice(path.length + 1));
  cells.forEach((line, down) =>
    places.slice(0, line.length).forEach((place, across) => {
      write(
        rows,
        place.replace(/^\d+/, (row) => Number(row) + down),
        line[across].trim(),
      );
    }),
  );
}

/** Enter submits. A refusal is shown above the buttons, and at the fields that it names. */
export function form(content, label, submit, ...otherButtons) {
  const go = el("button.primary", { type: "submit" }, label);
  const node = el(
    "form",
    content,
    el("div.form-error", { role: "alert" }),
    actions(go, otherButtons),
  );
  node.noValidate = true;
  node.onsubmit = (event) => {
    event.preventDefault();
    showProblem(node, null);
    whileBusy(go, submit, (error) => {
      showProblem(node, error);
      node.querySelector("[aria-invalid]")?.focus();
    });
  };
  return node;
}

export function showProblem(node, error) {
  for (const old of node.querySelectorAll(".field-error")) old.remove();
  for (const old of node.querySelectorAll("[aria-invalid]")) old.ariaInvalid = null;
  const problems = Object.entries(error?.fields ?? {}).map(([path, cause]) => [
    controlAt(node, path),
    cause,
  ]);
  for (const [control, cause] of problems.filter(([found]) => found)) {
    control.ariaInvalid = "true";
    control.closest(".field").append(el("span.field-error", withoutCommands(cause)));
    control.closest("details")?.setAttribute("open", "");
  }
  const allMarked = problems.length > 0 && problems.every(([control]) => control);
  const summary = allMarked ? t("Mend what is marked in red.") : error?.message;
  fill(node.querySelector(".form-error"), error && notice("fail", summary));
}

/** The control at that path, or the first one inside it, or else the nearest in the same row. */
function controlAt(node, path) {
  const found = [...node.querySelectorAll("[name]")].find((each) =>
    `${each.name}.`.startsWith(`${path}.`),
  );
  const parent = path.replace(/\.[^.]*$/, "");
  return found ?? (/\.\d+\./.test(parent) ? controlAt(node, parent) : null);
}

export const fieldError = (path, cause) =>
  Object.assign(new Error(cause), { fields: { [path]: cause } });

export function required(state, ...paths) {
  const missing = paths.find((path) => !String(read(state, path) ?? "").trim());
  if (missing) throw fieldError(missing, t("is needed"));
}

/** A copy with every blank value, and every list or object that is then empty, left out. */
export function withoutBlanks(value) {
  if (typeof value === "string") return value.trim() || undefined;
  if (!value || typeof value !== "object") return value ?? undefined;
  const kept = Object.entries(value)
    .map(([key, item]) => [key, withoutBlanks(item)])
    .filter(([, item]) => item !== undefined);
  if (kept.length === 0) return undefined;
  return Array.isArray(value) ? kept.map(([, item]) => item) : Object.fromEntries(kept);
}

/** What was typed outlives a look at another view, or a change of language. */
export function remembered(page, key, initial) {
  const state = JSON.parse(sessionStorage.getItem(key)) ?? initial;
  page.onLeave(() => sessionStorage.setItem(key, JSON.stringify(state)));
  return state;
}

/** Empties the state in place, since the page holds on to it. */
export function reset(state, values) {
  for (const key of Object.keys(state)) delete state[key];
  Object.assign(state, values);
}
