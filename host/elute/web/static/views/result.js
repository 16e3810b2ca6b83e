// A stored quantitation or column test: its figures, its checks and its working.

import { get, post } from "../api.js";
import { button, card, el, facts, link, notice, table } from "../dom.js";
import {
  flagBadges,
  missingItems,
  notes,
  simulatedBadge,
  staleBanner,
  verdictBadge,
  verdictBanner,
  whenStale,
} from "../marks.js";
import { moment, t, tc } from "../words.js";
import { curvePlot } from "./curve-plot.js";
import { datesCard } from "./weighed.js";

const KINDS = {
  quantitation: { view: "quantify", route: "quantitations", input: "worksheet" },
  "column-test": { view: "column-test", route: "column-tests", input: "request" },
  calibration: { view: "quantify", form: "/curves", route: "calibrations", input: "request" },
};
const NOT_THE_OIL = t("The verdict is on the determination, not on the oil's quality.");

export async function resultView(page, title, id) {
  const result = await get(`results/${encodeURIComponent(id)}`);
  if (result.kind === "analysis") return page.go(`screen/${result.run_id}/${result.id}`);
  const { body } = result;
  const { view, form = "", route, input } = KINDS[result.kind];
  title.append(link(t("← Back to the form"), view + form, "button.last"));
  if (result.stale) {
    const why = t("The peaks of a run that it used have changed since.");
    const again = async () => page.go(`${view}/${(await post(route, body[input])).id}`);
    return [
      title,
      staleBanner(why, button(t("Work it out again"), again, "primary")),
      runsUsed(body.runs, page.lab),
    ];
  }
  whenStale(page, () => result.id, page.reload);
  const curve = result.kind === "calibration";
  const about = [body.sample, body.standard_title, curve && body.name, moment(result.at)]
    .filter(Boolean)
    .join(" · ");
  return [
    title,
    verdictBanner(
      result,
      el("strong", body.title),
      about,
      result.kind === "quantitation" && NOT_THE_OIL,
    ),
    body.figures.length > 0 &&
      card("", el("div.figures", facts(body.figures.map(({ name, shown }) => [name, shown])))),
    curve && [
      [...body.sample_warnings, ...body.warnings].map((each) => notice("incomplete", each)),
      curvePlot(page, body),
    ],
    notes(body.notes),
    datesCard(body.dates),
    missingItems(result.missing),
    body.checks.length > 0 && card(t("Checks"), checks(body.checks)),
    body.tables.map(({ title, headers, rows }) =>
      card(
        title,
        table(
          headers.map((header, i) => (i ? `>${header}` : header)),
          rows,
        ),
      ),
    ),
    body.working.length > 0 && card(t("Working"), body.working.map(step)),
    runsUsed(body.runs, page.lab),
  ];
}

function checks(list) {
  const headers = [t("Check"), t("Clause"), `>${t("Found")}`, `>${t("Limit")}`, ""];
  const row = (check) => [
    [check.name, check.verdict === null && check.reason && el("div.reason", check.reason)],
    check.clause,
    el("strong", check.shown),
    check.limit,
    verdictBadge(check.verdict),
  ];
  return table(headers, list.map(row));
}

function step({ title, clause, formula, lines }) {
  return el(
    "div.step",
    el("h3", title, el("span.muted", clause)),
    el(
      "p.formula",
      formula.split(/_(\w+)/).map((part, index) => (index % 2 ? el("sub", part) : part)),
    ),
    lines.map((line) => el("p", line)),
  );
}

function runsUsed(runs, lab) {
  const row = (run) => [
    run.label,
    run.id ? link(run.id, `review/${run.id}`) : "",
    [
      el("span.name", run.sample),
      run.simulated && simulatedBadge(),
      flagBadges([...new Set([...run.flags, ...run.peaks.flatMap((peak) => peak.flags)])], lab),
    ],
  ];
  return (
    runs.length > 0 &&
    card(t("Runs used"), table([tc("role", "As"), t("Run"), t("Sample")], runs.map(row)))
  );
}
