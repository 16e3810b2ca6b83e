// A run's history, its particulars and its exports.

import { download, get, post, send } from "../api.js";
import { actions, button, dialog, el, facts, fill, table } from "../dom.js";
import { checkbox, field, form, input, required, select } from "../forms.js";
import { methodChoices } from "../runs.js";
import { figures, language, MIN, minutes, moment, t, tc, unitName } from "../words.js";
import { blankButton } from "./blank.js";
import { EDITS, undoButton } from "./edits.js";

const ORIGINS = {
  board: t("A board"),
  emulator: t("The emulator"),
  file: t("A file"),
  table: t("A peak table"),
};

export function historyPanel(run, onChanged) {
  const trail = el("div");
  const row = (entry) => [
    el("span.nowrap", moment(entry.at)),
    entry.who,
    entry.what,
    entry.description,
    entry.reason,
  ];
  const headers = [t("When"), t("Who"), t("What"), t("Detail"), t("Why")];
  get(`runs/${run.id}/history`).then(({ history }) =>
    fill(trail, table(headers, history.reverse().map(row))),
  );
  const edit = (each) => [
    EDITS[each.action],
    minutes(each.rt_s ?? each.at_s ?? each.start_s),
    each.name,
    each.reason,
  ];
  return [
    run.edits.length > 0 && [
      el("h3", t("Corrections in force")),
      table([t("Correction"), `>${MIN}`, t("Name"), t("Why")], run.edits.map(edit)),
      actions(undoButton(run, onChanged)),
      el("h3", t("All that was done")),
    ],
    trail,
  ];
}

export function detailsPanel(page, run, onChanged) {
  const { device = {}, file = {} } = run.details;
  const save = (label, path, query) =>
    button(label, () => download(`runs/${run.id}/${path}`, query));
  return [
    facts([
      [t("Source"), ORIGINS[run.origin]],
      [t("File"), file.name && [file.name, file.format, file.channel].filter(Boolean).join(" · ")],
      [
        t("Board"),
        device.id &&
          [device.id, device.adc?.toUpperCase(), device.engine].filter(Boolean).join(" · "),
      ],
      [t("Sampling rate"), device.rate_hz && `${figures(device.rate_hz, 3)} ${unitName("Hz")}`],
      [tc("time", "Length"), run.points && `${minutes(run.end_s - run.start_s, 2)} ${MIN}`],
      [tc("count", "Points"), run.points && run.points.toLocaleString(language)],
      [t("Method"), run.method ?? t("None")],
      [
        t("Peak table"),
        run.table_version && t("version {version}", { version: run.table_version }),
      ],
    ]),
    actions(
      button(t("Rename the sample…"), () => askName(run, onChanged)),
      run.points > 0 && button(t("Integrate again…"), () => askMethod(page, run, onChanged)),
      run.points > 0 && blankButton(page, run, onChanged),
    ),
    el("h3", t("Export")),
    actions(
      save(t("Peaks, XLSX"), "export.xlsx", { content: "peaks" }),
      save(t("Peaks, CSV"), "export.csv", { content: "peaks" }),
      run.points > 0 && [
        save(t("Trace, CSV"), "export.csv", { content: "trace" }),
        save("AIA (.cdf)", "export.cdf"),
      ],
      !run.analysis?.stale && save(t("Report, PDF"), "report.pdf"),
    ),
  ];
}

function askName(run, onChanged) {
  const state = { sample: run.sample };
  const content = el(
    "div.stack",
    field(t("Sample name"), input(state, "sample", { maxLength: 200 })),
    field(t("Reason"), input(state, "reason")),
  );
  dialog(t("Rename the sample"), (close) =>
    form(content, t("Rename"), async () => {
      required(state, "sample", "reason");
      onChanged(await send("PATCH", `runs/${run.id}`, state));
      close();
    }),
  );
}

function askMethod(page, run, onChanged) {
  const state = {};
  const content = el(
    "div.stack",
    field(t("Method"), select(state, "method", methodChoices(page.lab, t("The run's own")))),
    run.edits.length > 0 &&
      el("label.check", checkbox(state, "discard_edits"), t("Drop the corrections made by hand")),
    el("p.muted", t("The earlier peak table is kept in the history.")),
  );
  dialog(t("Integrate again"), (close) =>
    form(content, t("Integrate"), async () => {
      onChanged(await post(`runs/${run.id}/integration`, state));
      close();
    }),
  );
}
