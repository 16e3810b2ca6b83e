// Correcting peaks by hand. Each correction is stored with its reason, and can be undone.

import { post } from "../api.js";
import { button, debounced, el, fill, latestOnly } from "../dom.js";
import {
  checkbox,
  field,
  fieldError,
  fields,
  form,
  input,
  numberInput,
  required,
  select,
} from "../forms.js";
import { compoundList } from "../suggestions.js";
import { fixed, MIN, minutes, parseNumber, t, tc, unitName } from "../words.js";

export const EDITS = {
  rename: tc("a peak", "Rename"),
  move: t("Move limits"),
  baseline: t("Move the baseline"),
  split: t("Split"),
  merge: t("Merge"),
  delete: t("Delete"),
  add: t("Add a peak"),
};
const LABELS = {
  start_s: t("Start"),
  end_s: t("End"),
  at_s: t("Split at"),
  start_level: t("Level at the start"),
  end_level: t("Level at the end"),
};
const NUMBERS_OF = {
  move: ["start_s", "end_s"],
  add: ["start_s", "end_s"],
  split: ["at_s"],
  baseline: ["start_level", "end_level"],
};
const ACTION_OF_GRIP = { limit: "move", level: "baseline" };
const TOUCHING_S = 0.001;

const isTime = (key) => key.endsWith("_s");
const endsOf = (first, last = first) => [first.baseline[0], last.baseline.at(-1)];

export function editor(page, chart, onChanged) {
  const [tools, node] = [el("div.tools"), el("div.editor")];
  let draft = null; // the correction that is being made

  function show(run, peak) {
    draft = null;
    chart.update({ guides: [], trialLine: null });
    const drawn = run.points > 0 && peak?.baseline.length > 1;
    const possible = (action) =>
      action === "add" ? run.points > 0 : peak && (drawn || ["rename", "delete"].includes(action));
    const offer = ([action, label]) =>
      button(label, () => begin(run, peak, action).open(), "tool", { disabled: !possible(action) });
    fill(tools, Object.entries(EDITS).map(offer), undoButton(run, onChanged));
    fill(node);
    const onDrag = (kind, ...to) => begin(run, peak, ACTION_OF_GRIP[kind]).dragged(kind, ...to);
    const movable = drawn && !peak.flags.includes("hidden");
    chart.showGrips(movable ? { kinds: ["limit", "level"], ends: endsOf(peak), onDrag } : null);
  }

  function begin(run, peak, action) {
    const keys = NUMBERS_OF[action] ?? [];
    const row = action === "baseline" ? fusedRow(run, peak) : [peak];
    const state = { name: peak?.name ?? "" };
    const effect = el("p.muted.effect", { role: "status" });
    let [entry, untouched] = [null, {}];

    const ends = () => (state.whole_row ? endsOf(row[0], row.at(-1)) : endsOf(peak));
    const written = (key, value) => (isTime(key) ? minutes(value) : levelText(value, peak));
    const value = (key) => {
      const typed = parseNumber(state[key]);
      return typed !== null && isTime(key) ? typed * 60 : typed;
    };

    function set(key, typed) {
      state[key] = typed;
      if (entry) entry.elements[key].value = typed;
      redraw();
    }

    function startOver() {
      if (action === "move" || action === "baseline")
        keys.forEach((key, side) => set(key, written(key, ends()[side][isTime(key) ? 0 : 1])));
      untouched = { ...state };
      redraw();
    }

    function redraw() {
      const kind = Object.keys(ACTION_OF_GRIP).find((each) => ACTION_OF_GRIP[each] === action);
      const moved = ([timeS, level], side) =>
        kind === "limit"
          ? [value(keys[side]) ?? timeS, level]
          : [timeS, value(keys[side]) ?? level];
      const now = kind && ends().map(moved);
      const guides = keys.filter(isTime).map(value);
      chart.update({
        guides: guides.filter((time) => time !== null),
        trialLine: kind === "level" ? now : null,
      });
      chart.showGrips(
        kind && { kinds: [kind], ends: now, held: true, onDrag: dragged, onDrop: open },
      );
      tryLater();
    }

    const dragged = (kind, side, to) => set(keys[side], written(keys[side], to));

    function edit() {
      const made = { action, reason: state.reason };
      // What was left alone keeps its exact value, not the rounded one that is shown.
      for (const key of keys) if (state[key] !== untouched[key]) made[key] = value(key);
      if (action !== "add" && action !== "split") made.rt_s = peak.rt_s;
      if (action === "rename") made.name = state.name;
      if (action === "merge") made.other_rt_s = Number(state.other_rt_s);
      if (!state.whole_row) return made;
      const [start_level, end_level] = keys.map((key, side) => made[key] ?? ends()[side][1]);
      return { ...made, rt_s: row[0].rt_s, other_rt_s: row.at(-1).rt_s, start_level, end_level };
    }

    const tryLatest = latestOnly(() => post(`runs/${run.id}/edits/trial`, edit()));
    const tryLater = debounced(async () => {
      const changed = state.whole_row || keys.some((key) => state[key] !== untouched[key]);
      if (!entry?.isConnected || !changed || keys.some((key) => value(key) === null))
        return fill(effect);
      const { change, message } = await tryLatest().catch((error) => error);
      fill(effect, change ?? message);
    });

    async function submit() {
      const wrong = keys.find((key) => value(key) === null);
      if (wrong)
        throw fieldError(
          wrong,
          isTime(wrong) ? t("must be a time in minutes") : t("must be a number"),
        );
      required(state, "reason");
      onChanged(await post(`runs/${run.id}/edits`, edit()), peak?.rt_s);
    }

    function open() {
      if (!entry) build();
      const first = keys.some((key) => state[key] !== untouched[key]) && entry.elements.reason;
      (first || entry.querySelector("[name]")).focus({ preventScroll: true });
      chart.node.scrollIntoView({ block: "nearest" });
      node.scrollIntoView({ block: "nearest" });
      redraw(); // the form has taken some of the plot's width
    }

    function build() {
      const number = (key) =>
        field(
          LABELS[key],
          numberInput(state, key, isTime(key) ? MIN : unitName(run.unit), {
            pattern: "[\\-−\\d\\s.,]*",
            oninput: (event) => ((state[key] = event.target.value), redraw()),
          }),
        );
      const together = checkbox(state, "whole_row");
      together.onchange = startOver;
      const content = [
        fields(
          action === "rename" &&
            el(
              "div.double",
              field(t("Name"), [input(state, "name", { list: "compounds" }), compoundList()]),
            ),
          action === "merge" &&
            el(
              "div.double",
              field(t("With the peak at"), select(state, "other_rt_s", neighbours(run, peak))),
            ),
          keys.map(number),
        ),
        keys.some(isTime) && el("p.hint", t("Type it, or click on the plot")),
        row.length > 1 &&
          el(
            "label.check",
            together,
            t("One line under all {count} fused peaks", { count: row.length }),
          ),
        effect,
        field(t("Reason"), input(state, "reason")),
      ];
      const cancel = () => show(run, peak);
      entry = form(content, t("Save the correction"), submit, button(t("Cancel"), cancel));
      entry.addEventListener("keydown", (event) => event.key === "Escape" && cancel());
      const subject = action !== "add" && `: ${peak.name ?? ""} ${minutes(peak.rt_s)} ${MIN}`;
      fill(node, el("h3", EDITS[action], subject), entry);
    }

    /** A click on the plot fills the form's empty time, or else the nearer one. */
    function takeTime(timeS) {
      const distance = (key) => (value(key) === null ? -1 : Math.abs(value(key) - timeS));
      const [key] = keys.filter(isTime).sort((a, b) => distance(a) - distance(b));
      if (key) set(key, minutes(timeS));
    }

    startOver();
    return (draft = { open, dragged, takeTime });
  }

  return {
    tools,
    node,
    show,
    takeTime: (timeS) => Boolean(draft) && (draft.takeTime(timeS), true),
  };
}

/** To a hundred-thousandth of the peak's height, however high the baseline stands. */
function levelText(level, peak) {
  const places = 5 - Math.floor(Math.log10(Math.abs(peak.height) || 1));
  return fixed(level, Math.min(Math.max(places, 0), 20));
}

/** The peak, and those that drop lines join it to. */
function fusedRow(run, peak) {
  const peaks = run.peaks.filter(
    (each) => !["skimmed", "hidden"].some((flag) => each.flags.includes(flag)),
  );
  const joined = (before, after) =>
    before &&
    after &&
    before.code[1] !== "B" &&
    Math.abs(before.end_s - after.start_s) < TOUCHING_S;
  let first = peaks.indexOf(peak);
  let last = first;
  if (first < 0) return [peak];
  while (joined(peaks[first - 1], peaks[first])) first -= 1;
  while (joined(peaks[last], peaks[last + 1])) last += 1;
  return peaks.slice(first, last + 1);
}

function neighbours(run, peak) {
  const index = run.peaks.indexOf(peak);
  const found = [run.peaks[index + 1], run.peaks[index - 1]].filter(Boolean);
  found.sort((a, b) => Math.abs(a.rt_s - peak.rt_s) - Math.abs(b.rt_s - peak.rt_s));
  return found.map((each) => [
    String(each.rt_s),
    `${minutes(each.rt_s)} ${MIN} ${each.name ?? ""}`,
  ]);
}

export function undoButton(run, onChanged) {
  const last = run.edits.at(-1);
  const undo = async () => onChanged(await post(`runs/${run.id}/undo`, {}), last.rt_s);
  const title = last && `${EDITS[last.action]}: ${last.reason}`;
  return button(t("↶ Undo"), undo, "tool", { disabled: !last, title });
}
