// Integration settings beside the plot. Each change is tried at once; nothing is stored until asked.

import { get, post, send } from "../api.js";
import { actions, button, debounced, dialog, el, fill, latestOnly, table } from "../dom.js";
import { checkbox, field, form, input, required, showProblem } from "../forms.js";
import { flagLegend, notes } from "../marks.js";
import { figures, MIN, minutes, signed, t } from "../words.js";
import { tuningFields } from "./method-fields.js";

const TRY_AFTER_MS = 400;

export function tuningPanel(page, run, chart, beside, onChanged) {
  const path = `runs/${run.id}/settings`;
  const [status, report] = [el("p.muted.effect", { role: "status" }), el("div.stack")];
  const state = {};
  const asked = () => ({ integration: state.integration, discard_edits: state.discard_edits });
  const tryLatest = latestOnly(() => post(`${path}/trial`, asked()));
  let entry;

  /** Whether the settings are valid. */
  async function tryOut() {
    fill(status, t("Integrating…"));
    const trial = await tryLatest().catch((error) => showProblem(entry, error));
    if (!entry.isConnected) return false;
    if (!trial) {
      chart.update({ peaks: run.peaks, residuals: run.residuals, bands: [] });
      fill(status);
      fill(report);
      return false;
    }
    showProblem(entry, null);
    const nameAt = (timeS) => run.peaks.find((peak) => Math.abs(peak.rt_s - timeS) < 0.5)?.name;
    const peaks = trial.peaks.map((peak) => ({ ...peak, name: peak.name ?? nameAt(peak.rt_s) }));
    const bands = trial.changes.map((each) => ({ timeS: timeOf(each), kind: kindOf(each) }));
    chart.update({ peaks, residuals: [], bands });
    const count = (kind) => bands.filter((band) => band.kind === kind).length;
    fill(
      status,
      t("Not saved. Peaks: {peaks}; new: {new}, gone: {gone}, changed: {changed}.", {
        peaks: peaks.length,
        new: count("new"),
        gone: count("gone"),
        changed: count("changed"),
      }),
    );
    const fresh = (own, now) => now.filter((each) => !own.includes(each));
    fill(
      report,
      flagLegend(fresh(run.flags, trial.flags), page.lab, page.lab.run_spoils),
      notes(fresh(run.notes, trial.notes)),
      run.fitted &&
        el("p.muted", t("The trial shows drop lines. The fit is made again on saving.")),
      trial.changes.length > 0
        ? changeTable(trial.changes, nameAt, chart)
        : el("p.muted", t("These settings give the same peaks as the table in force.")),
    );
    return true;
  }

  /** `own` is the stored method that the run was made with. */
  function askToKeep(own, toMethod) {
    const about = { stored_as: own ?? "" };
    const known = page.lab.methods.map((value) => el("option", { value }));
    const names = [
      input(about, "stored_as", { list: "methods" }),
      el("datalist", { id: "methods" }, known),
    ];
    const hint = t("Its integration settings are replaced. A new name makes a new method.");
    const content = [
      toMethod && field(t("Method"), names, hint),
      field(t("Reason"), input(about, "reason", { autofocus: Boolean(own) || !toMethod })),
    ];
    const title = toMethod ? t("Save to the method") : t("This run only");
    dialog(title, (close) =>
      form(content, t("Save and integrate"), async () => {
        required(about, ...(toMethod ? ["stored_as"] : []), "reason");
        const method = toMethod ? about.stored_as.trim() : null;
        const changed = await send("PUT", path, { ...asked(), reason: about.reason, method });
        if (method && !page.lab.methods.includes(method)) page.lab.methods.push(method);
        close();
        onChanged(changed);
      }),
    );
  }

  get(path).then(({ settings, method: own }) => {
    if (!report.isConnected) return;
    state.integration = settings;
    const content = [
      tuningFields(state),
      run.edits.length > 0 &&
        el("label.check", checkbox(state, "discard_edits"), t("Drop the corrections made by hand")),
    ];
    const keep = (toMethod) => async () => {
      if (await tryOut()) askToKeep(own, toMethod);
      else entry.querySelector("[aria-invalid]")?.focus();
    };
    const buttons = [
      button(t("Save to the method"), keep(true), "primary"),
      button(t("This run only"), keep(false)),
    ];
    entry = el(
      "div.editor",
      content,
      el("div.form-error", { role: "alert" }),
      el("div.foot", status, actions(buttons)),
    );
    entry.oninput = debounced(tryOut, TRY_AFTER_MS);
    fill(beside, entry);
  });
  const hint = t("Change a setting beside the plot to see what it does. Empty means automatic.");
  return fill(report, el("p.muted", hint));
}

const timeOf = (pair) => pair.rt_s ?? pair.vendor_rt_s;
const kindOf = (pair) =>
  pair.rt_s === null ? "gone" : pair.vendor_rt_s === null ? "new" : "changed";

function changeTable(changes, nameAt, chart) {
  const words = { new: t("new"), gone: t("gone") };
  const row = (each) => [
    minutes(timeOf(each)),
    el("span.name", nameAt(timeOf(each))),
    figures(each.vendor_area),
    figures(each.area),
    words[kindOf(each)] ?? `${signed(each.difference_pct, 1)} %`,
  ];
  const headers = [
    `>${t("Time")}, ${MIN}`,
    t("Name"),
    `>${t("Area now")}`,
    `>${t("Area on trial")}`,
    `>${t("Change")}`,
  ];
  return chart.linked(table(headers, changes.map(row)), (at) => timeOf(changes[at]));
}
