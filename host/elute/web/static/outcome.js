// What became of an injection: a row of a list, or a single run.

import { bullets, button, el, link } from "./dom.js";
import { download } from "./api.js";
import { editedBadge, staleBadge, verdictBadge } from "./marks.js";
import { t, tc, withoutCommands } from "./words.js";

export const ROW_TYPES = {
  sample: tc("row", "sample"),
  blank: tc("row", "blank"),
  ladder: tc("row", "ladder"),
  reference: tc("row", "reference"),
  standard: tc("row", "standard"),
  check: tc("row", "check sample"),
};
export const ROW_STATES = {
  waiting: tc("row", "waiting"),
  recording: tc("row", "recording"),
  recorded: tc("row", "being judged"),
  done: tc("row", "done"),
  skipped: tc("row", "skipped"),
  interrupted: tc("row", "interrupted"),
  error: tc("row", "not judged"),
};
export const LIST_STATES = {
  ready: tc("list", "not started"),
  running: tc("list", "running"),
  paused: tc("list", "paused"),
  interrupted: tc("list", "interrupted"),
  finished: tc("list", "finished"),
};
const STATE_STYLES = { recording: "accent", interrupted: "incomplete", error: "incomplete" };

export function outcomeBadge(row) {
  if (row.stale) return staleBadge();
  const state = el(`span.badge.${STATE_STYLES[row.state] ?? ""}`, ROW_STATES[row.state]);
  return [verdictBadge(row.verdict) || state, editedBadge(row)];
}

/** The causes first, then what is only worth knowing. */
export function remarksOn(row) {
  const contents = row.contents.map((each) => each.words);
  const said = [row.error, ...row.reasons, ...row.caveats, ...contents, ...row.notes];
  return [...new Set(said.filter(Boolean))].map(withoutCommands);
}

/** At most so many, and how many more there are. */
export function shortList(remarks, most) {
  if (remarks.length <= most) return bullets(remarks);
  const more = t("And {count} more.", { count: remarks.length - most + 1 });
  return bullets([...remarks.slice(0, most - 1), more]);
}

export function certificateLink(row, style = "") {
  if (!row.certifiable) return null;
  const { approval } = row;
  const label = approval?.withdrawn
    ? t("Approval withdrawn")
    : approval
      ? t("Approved: {who}", { who: approval.who })
      : t("Certificate");
  const node = link(label, `lab/certificates/${row.run_id}`, style);
  node.dataset.key = `certificate ${row.run_id}`;
  return node;
}

export function runLink(row) {
  if (!row.run_id) return "";
  const view = row.result_id ? "screen" : "review";
  return link(row.run_id, `${view}/${row.run_id}${row.type === "ladder" ? "/ladder" : ""}`);
}

/** `subject` is a list's id, or a day. */
export function summaryButtons(subject) {
  const save = (ending) => () => download(`summaries/${subject}/summary.${ending}`);
  return [button(t("Summary"), save("pdf")), button(t("All PDFs"), save("zip"))];
}
