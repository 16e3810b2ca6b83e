// Correcting peaks by hand. Each correction is stored with its reason, and can be undone.

import { post } from "../api.js";
import { button, el, fill } from "../dom.js";
import { field, fieldError, fields, form, input, numberInput, required, select } from "../forms.js";
import { compoundList } from "../suggestions.js";
import { MIN, minutes, parseNumber, t, tc } from "../words.js";

export const EDITS = {
  rename: tc("a peak", "Rename"),
  move: t("Move limits"),
  split: t("Split"),
  merge: t("Merge"),
  delete: t("Delete"),
  add: t("Add a peak"),
};
const TIME_LABELS = {
  start_s: t("Start"),
  end_s: t("End"),
  at_s: t("Split at"),
};
const TIMES_OF = { move: ["start_s", "end_s"], add: ["start_s", "end_s"], split: ["at_s"] };

export function editor(page, chart, onChanged) {
  const [tools, node] = [el("div.tools"), el("div.editor")];
  let takeTime = null;

  function show(run, peak) {
    takeTime = null;
    chart.update({ guides: [] });
    const possible = (action) =>
      (action === "add" || peak) && (run.points > 0 || action === "rename" || action === "delete");
    const offer = ([action, label]) =>
      button(label, () => open(run, peak, action), "tool", { disabled: !possible(action) });
    fill(tools, Object.entries(EDITS).map(offer), undoButton(run, onChanged));
    fill(node);
  }

  function open(run, peak, action) {
    const times = TIMES_OF[action] ?? [];
    const state = {
      name: peak?.name ?? "",
      ...(action === "move" && { start_s: minutes(peak.start_s), end_s: minutes(peak.end_s) }),
    };
    const untouched = { ...state };
    const seconds = (key) =>
      parseNumber(state[key]) === null ? null : parseNumber(state[key]) * 60;
    const drawGuides = () =>
      chart.update({ guides: times.map(seconds).filter((time) => time !== null) });
    const pointing = t("Type it, or click on the plot");
    const content = fields(
      action === "rename" &&
        field(t("Name"), [input(state, "name", { list: "compounds" }), compoundList()]),
      action === "merge" &&
        field(t("With the peak at"), select(state, "other_rt_s", neighbours(run, peak))),
      times.map((key) =>
        field(
          TIME_LABELS[key],
          numberInput(state, key, MIN, {
            oninput: (event) => ((state[key] = event.target.value), drawGuides()),
          }),
          pointing,
        ),
      ),
      el("div.double", field(t("Reason"), input(state, "reason"))),
    );

    async function submit() {
      const notTime = times.find((key) => seconds(key) === null);
      if (notTime) throw fieldError(notTime, t("must be a time in minutes"));
      required(state, "reason");
      const edit = { action, reason: state.reason };
      // A limit that was left alone keeps its exact time, not the rounded one that is shown.
      for (const key of times) if (state[key] !== untouched[key]) edit[key] = seconds(key);
      if (action !== "add" && action !== "split") edit.rt_s = peak.rt_s;
      if (action === "rename") edit.name = state.name;
      if (action === "merge") edit.other_rt_s = Number(state.other_rt_s);
      onChanged(await post(`runs/${run.id}/edits`, edit), peak?.rt_s);
    }

    const cancel = () => show(run, peak);
    const entry = form(content, t("Save the correction"), submit, button(t("Cancel"), cancel));
    entry.onkeydown = (event) => event.key === "Escape" && cancel();
    fill(
      node,
      el(
        "h3",
        EDITS[action],
        action !== "add" && `: ${peak.name ?? ""} ${minutes(peak.rt_s)} ${MIN}`,
      ),
      entry,
    );
    entry.querySelector("[name]").focus({ preventScroll: true });
    drawGuides();
    takeTime = (timeS) => {
      const distance = (key) => (seconds(key) === null ? -1 : Math.abs(seconds(key) - timeS));
      const [key] = [...times].sort((a, b) => distance(a) - distance(b));
      if (key) entry.elements[key].value = state[key] = minutes(timeS);
      drawGuides();
    };
  }

  /** While a form is open, a click on the plot fills its empty time, or else the nearer one. */
  return { tools, node, show, takeTime: (timeS) => Boolean(takeTime) && (takeTime(timeS), true) };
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
