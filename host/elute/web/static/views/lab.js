// Lab: its runs, results, trends, methods and profiles, each under a tab.

import { download, get, post } from "../api.js";
import {
  actions,
  button,
  card,
  el,
  empty,
  fill,
  heading,
  link,
  more,
  notice,
  table,
} from "../dom.js";
import { following, whenLabChanges } from "../live.js";
import { editedBadge, simulatedBadge, staleBadge, verdictBadge } from "../marks.js";
import { loadPlotly } from "../plot.js";
import { noRuns, runList } from "../runs.js";
import { moment, shortest, t, tc } from "../words.js";
import { certificatesTab } from "./certificates.js";
import { filePicker, importer } from "./import.js";
import { methodsTab } from "./methods.js";
import { trendsTab } from "./trends.js";
import { revisionsButton, verifyButton } from "./upkeep.js";

const TABS = {
  runs: [t("Runs"), runsTab],
  results: [t("Results"), resultsTab],
  certificates: [t("Certificates"), certificatesTab],
  trends: [t("Control charts"), trendsTab],
  methods: [t("Methods"), methodsTab],
  profiles: [t("Profiles"), profilesTab],
};
const KINDS = {
  analysis: t("Screening"),
  quantitation: t("Quantitation"),
  "column-test": t("Column test"),
  calibration: t("Calibration curve"),
};
const PRELOAD_AFTER_MS = 1000;
const RESULTS_AT_ONCE = 50;

export async function show(page, asked, ...parts) {
  const chosen = Object.hasOwn(TABS, asked) ? asked : "runs";
  const tabs = Object.entries(TABS).map(([name, [label]]) =>
    Object.assign(link(label, `lab/${name}`, "tab"), {
      ariaCurrent: name === chosen ? "page" : null,
    }),
  );
  const backup = button(t("Save a backup"), () => download("backup"), "quiet.last");
  return [
    heading(t("Lab"), el("nav.tabs", tabs), backup),
    await TABS[chosen][1](page, ...parts),
    actions(el("p.muted.name", `elute ${page.lab.version} · ${page.lab.folder}`), verifyButton()),
  ];
}

async function runsTab(page) {
  const none = noRuns();
  none.querySelector("a:last-child").remove(); // it leads here
  const list = runList(page.lab, (run) => page.go(`review/${run.id}`), none);
  await list.draw();
  whenLabChanges(page, list.update);
  if (page.lab.runs > 0) setTimeout(loadPlotly, PRELOAD_AFTER_MS); // while a run is being chosen
  return [importer(page, list.draw), card("", list.node)];
}

function resultsTab(page, before) {
  return following(page, () => get("results", { before, limit: RESULTS_AT_ONCE }), resultList);
}

function resultList({ results }) {
  if (results.length === 0) {
    return card(
      "",
      empty(t("No results yet"), t("Screenings, quantitations and column tests are listed here.")),
    );
  }
  const place = ({ kind, id, run_id }) =>
    ({ analysis: `screen/${run_id}/${id}`, "column-test": `column-test/${id}` })[kind] ??
    `quantify/${id}`;
  const row = (result) => [
    result.id,
    result.kind === "analysis" && !result.run_id
      ? result.title
      : link(result.title, place(result), "name"),
    [KINDS[result.kind], result.profile && el("span.name.muted", ` · ${result.profile}`)],
    el("span.nowrap", moment(result.at)),
    [
      result.stale ? staleBadge() : [verdictBadge(result.verdict), editedBadge(result)],
      result.simulated && simulatedBadge(),
    ],
    !result.stale && button("PDF", () => download(`results/${result.id}/report.pdf`), "quiet"),
  ];
  const headers = [t("No."), t("Result"), t("Kind"), tc("date", "Made"), t("Verdict"), ""];
  const older =
    results.length === RESULTS_AT_ONCE &&
    link(t("Older →"), `lab/results/${results.at(-1).id}`, "button.quiet");
  return card("", table(headers, results.map(row)), actions(older));
}

async function profilesTab(page) {
  const limit = (value) => (value === null ? "—" : shortest(value));
  const limits = (profile) =>
    more(
      [profile.title, el("span.badge", profile.name)],
      table(
        [t("Component"), `>${t("Least, %")}`, `>${t("Most, %")}`],
        profile.limits.map((each) => [each.name, limit(each.min_pct), limit(each.max_pct)]),
      ),
      el("p.muted", [profile.source, profile.note].filter(Boolean).join(". ")),
      page.lab.own_profiles.includes(profile.name) && revisionsButton("profile", profile.name),
    );
  const trouble = el("div");
  const add = ([file]) =>
    post("profiles", file, { name: file.name }).then(page.reload, (error) =>
      fill(trouble, notice("fail", error.message)),
    );
  const hint = t(
    "A spreadsheet with the columns component, min and max. The file's name becomes the profile's.",
  );
  return [
    card("", actions(filePicker(t("Add a profile…"), add), el("span.muted", hint))),
    trouble,
    await following(
      page,
      () => get("profiles"),
      ({ profiles }) => card("", el("div.list", profiles.map(limits))),
    ),
  ];
}
