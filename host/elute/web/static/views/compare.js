// Comparing a batch with its reference run, or with any other run.

import { get } from "../api.js";
import { el, fill, latestOnly, notice, table } from "../dom.js";
import { field, fields } from "../forms.js";
import { runPicker } from "../runs.js";
import { fixed, MIN, minutes, t, tc } from "../words.js";

const CHANGES = {
  new: t("new"),
  gone: t("gone"),
  larger: tc("a peak", "larger"),
  smaller: tc("a peak", "smaller"),
};

/** `onMirror` is given what to draw, or null. `state.reference` outlives the panel. */
export function comparePanel(page, run, chart, state, onMirror) {
  const [choice, report] = [el("div"), el("div.stack")];
  const fetchLatest = latestOnly(() => get(`runs/${run.id}/mirror`, state));

  async function compare() {
    fill(report, el("p.muted", t("Comparing…")));
    const { mirror = null, message } = await fetchLatest().catch((error) => error);
    if (!report.isConnected) return;
    state.reference ||= mirror?.reference.id;
    const picker = field(t("Compare with"), runPicker(page.lab, state, "reference", compare));
    const said = mirror?.matched && el("p.muted.wide", mirror.notes.join(" "));
    fill(choice, fields(picker, said));
    const prompt = t("Choose a good batch to compare this one with.");
    fill(
      report,
      mirror ? findings(mirror, chart) : message ? notice("fail", message) : el("p.muted", prompt),
    );
    onMirror(mirror);
  }

  compare();
  return [choice, report];
}

function findings({ matched, notes, differences }, chart) {
  if (!matched) return notice("incomplete", notes.join(" "));
  if (differences.length === 0) return el("p", t("No peak differs much from the reference."));
  const row = (each) => [
    minutes(each.rt_s),
    el("span.name", each.name),
    el("span.badge.incomplete", CHANGES[each.change]),
    each.change === "gone" ? "—" : fixed(each.area_pct, 2),
    each.change === "new" ? "—" : fixed(each.reference_pct, 2),
    each.ratio && `× ${fixed(each.ratio, 2)}`,
  ];
  const headers = [
    `>${t("Time")}, ${MIN}`,
    t("Name"),
    t("Change"),
    `>${t("Area %")}`,
    `>${t("In the reference, %")}`,
    `>${t("Ratio, at one scale")}`,
  ];
  return [
    chart.linked(table(headers, differences.map(row)), (at) => differences[at].rt_s),
    el("p.muted", t("These marks guide the eye. Only screening gives a verdict.")),
  ];
}
