// Parting fused peaks by fitting. The fit is a new version of the table, and can be taken back.

import { post } from "../api.js";
import { button, el, fill } from "../dom.js";
import { field, fieldError, fields, form, numberInput } from "../forms.js";
import { MIN, minutes, parseNumber, t } from "../words.js";

const hiddenTimes = (run) =>
  run.peaks.filter((peak) => peak.flags.includes("hidden")).map((peak) => peak.rt_s);

/** Fits the run, and gives it back with its new table. It may take some seconds. */
export function fitButton(runId, onFitted, style = "tool") {
  const node = button(
    t("Fit fused peaks"),
    async () => {
      node.textContent = t("Fitting…");
      try {
        await onFitted(await post(`runs/${runId}/integration`, { fit: true }));
      } finally {
        node.textContent = t("Fit fused peaks");
      }
    },
    style,
  );
  return node;
}

/** The buttons for the toolbar, and a place for the form that one of them opens. */
export function fitter(chart, onChanged) {
  const [tools, node] = [el("div.tools"), el("div.editor")];
  let takeTime = null;

  function show(run) {
    takeTime = null;
    const takeBack = async () =>
      onChanged(await post(`runs/${run.id}/integration`, { fit: false }));
    const more = [
      button(t("Add a hidden peak"), () => askForTime(run), "tool"),
      button(t("Take the fit back"), takeBack, "tool"),
    ];
    const fittable = run.points > 0 && run.peaks.length > 0 && !run.fitted;
    fill(tools, fittable && fitButton(run.id, onChanged));
    fill(node, run.fitted && el("div.toolbar", el("p.muted", summary(run)), el("div.tools", more)));
  }

  function askForTime(run) {
    const state = {};
    async function submit() {
      const minute = parseNumber(state.at);
      if (minute === null) throw fieldError("at", t("must be a time in minutes"));
      const hidden_s = [...hiddenTimes(run), minute * 60];
      onChanged(await post(`runs/${run.id}/integration`, { fit: true, hidden_s }), minute * 60);
    }
    const where = numberInput(state, "at", MIN);
    const content = fields(field(t("Its apex"), where, t("Type it, or click on the plot")));
    const cancel = () => (chart.update({ guides: [] }), show(run));
    const entry = form(content, t("Fit again"), submit, button(t("Cancel"), cancel));
    fill(node, el("h3", t("Add a hidden peak")), entry);
    entry.elements.at.focus({ preventScroll: true });
    takeTime = (timeS) => {
      entry.elements.at.value = state.at = minutes(timeS);
      chart.update({ guides: [timeS] });
    };
  }

  return { tools, node, show, takeTime: (timeS) => Boolean(takeTime) && (takeTime(timeS), true) };
}

function summary(run) {
  const count = run.peaks.filter((peak) => peak.curve.length > 0).length;
  return count
    ? t("Peaks parted by fitting: {count}. The lower plot shows what the fit leaves.", { count })
    : t("The fit found nothing to improve, so the areas are as they were.");
}
