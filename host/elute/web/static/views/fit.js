// Parting fused peaks by fitting. The fit is a new version of the table, and can be taken back.

import { get, post } from "../api.js";
import { button, el, fill } from "../dom.js";
import { field, fieldError, fields, form, numberInput } from "../forms.js";
import { MIN, minutes, parseNumber, t } from "../words.js";

const LOOK_EVERY_MS = 300;

const hiddenTimes = (run) =>
  run.peaks.filter((peak) => peak.flags.includes("hidden")).map((peak) => peak.rt_s);

/** Gives the run back with its new table. Meanwhile the button shows how far the fit has come. */
async function fit(runId, pressed, hidden_s = []) {
  const label = [...pressed.childNodes];
  const bar = el("progress", { ariaLabel: t("Fitting…") });
  const look = async () => {
    const { fitting } = await get(`runs/${runId}/integration`);
    if (fitting?.total) Object.assign(bar, { max: fitting.total, value: fitting.done });
  };
  const timer = setInterval(() => look().catch(() => {}), LOOK_EVERY_MS);
  fill(pressed, t("Fitting…"), bar);
  try {
    return await post(`runs/${runId}/integration`, { fit: true, hidden_s });
  } finally {
    clearInterval(timer);
    fill(pressed, label);
  }
}

export function fitButton(runId, onFitted, style = "tool") {
  const node = button(t("Fit fused peaks"), async () => onFitted(await fit(runId, node)), style);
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
      onChanged(await fit(run.id, entry.querySelector("[type=submit]"), hidden_s), minute * 60);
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
