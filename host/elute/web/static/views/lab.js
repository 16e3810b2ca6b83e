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
import { simulatedBadge, staleBadge, verdictBadge } from "../marks.js";
import { loadPlotly } from "../plot.js";
import { noRuns, runList } from "../runs.js";
import { moment, shortest, t } from "../words.js";
import { filePicker, importer } from "./import.js";
import { methodsTab } from "./methods.js";
import { trendsTab } from "./trends.js";

const TABS = {
  runs: [t("Runs", "Анализы"), runsTab],
  results: [t("Results", "Результаты"), resultsTab],
  trends: [t("Trends", "Динамика"), trendsTab],
  methods: [t("Methods", "Методики"), methodsTab],
  profiles: [t("Profiles", "Профили"), profilesTab],
};
const KINDS = {
  analysis: t("Screening", "Проверка"),
  quantitation: t("Quantitation", "Расчёт"),
  "column-test": t("Column test", "Тест колонки"),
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
  const backup = button(
    t("Save a backup", "Резервная копия"),
    () => download("backup"),
    "quiet.last",
  );
  return [
    heading(t("Lab", "Лаборатория"), el("nav.tabs", tabs), backup),
    await TABS[chosen][1](page, ...parts),
    el("p.muted.name", `elute ${page.lab.version} · ${page.lab.folder}`),
  ];
}

async function runsTab(page) {
  const none = noRuns();
  none.querySelector("a:last-child").remove(); // it leads here
  const list = runList(page.lab, (run) => page.go(`review/${run.id}`), none);
  await list.draw();
  if (page.lab.runs > 0) setTimeout(loadPlotly, PRELOAD_AFTER_MS); // while a run is being chosen
  return [importer(page, list.draw), card("", list.node)];
}

async function resultsTab(page, before) {
  const { results } = await get("results", { before, limit: RESULTS_AT_ONCE });
  if (results.length === 0) {
    return card(
      "",
      empty(
        t("No results yet", "Результатов пока нет"),
        t(
          "Screenings, quantitations and column tests are listed here.",
          "Здесь появятся проверки масел, расчёты и тесты колонок.",
        ),
      ),
    );
  }
  const place = ({ kind, id, run_id }) =>
    ({ analysis: `screen/${run_id}/${id}`, quantitation: `quantify/${id}` })[kind] ??
    `column-test/${id}`;
  const row = (result) => [
    result.id,
    result.kind === "analysis" && !result.run_id
      ? result.title
      : link(result.title, place(result), "name"),
    KINDS[result.kind],
    el("span.nowrap", moment(result.at)),
    [
      result.stale ? staleBadge() : verdictBadge(result.verdict),
      result.simulated && simulatedBadge(),
    ],
    !result.stale && button("PDF", () => download(`results/${result.id}/report.pdf`), "quiet"),
  ];
  const headers = [
    "№",
    t("Result", "Результат"),
    t("Kind", "Вид"),
    t("Made", "Дата"),
    t("Verdict", "Вывод"),
    "",
  ];
  const older =
    results.length === RESULTS_AT_ONCE &&
    link(t("Older →", "Старее →"), `lab/results/${results.at(-1).id}`, "button.quiet");
  return card("", table(headers, results.map(row)), actions(older));
}

async function profilesTab(page) {
  const { profiles } = await get("profiles");
  const limit = (value) => (value === null ? "—" : shortest(value));
  const limits = (profile) =>
    more(
      [profile.title, el("span.badge", profile.name)],
      table(
        [
          t("Component", "Компонент"),
          t(">Least, %", ">Не менее, %"),
          t(">Most, %", ">Не более, %"),
        ],
        profile.limits.map((each) => [each.name, limit(each.min_pct), limit(each.max_pct)]),
      ),
      el("p.muted", [profile.source, profile.note].filter(Boolean).join(". ")),
    );
  const trouble = el("div");
  const add = ([file]) =>
    post("profiles", file, { name: file.name }).then(page.reload, (error) =>
      fill(trouble, notice("fail", error.message)),
    );
  const hint = t(
    "A spreadsheet with the columns component, min and max. The file's name becomes the profile's.",
    "Таблица со столбцами «компонент», «мин» и «макс». Профиль получит имя файла.",
  );
  return [
    card(
      "",
      actions(filePicker(t("Add a profile…", "Добавить профиль…"), add), el("span.muted", hint)),
    ),
    trouble,
    card("", el("div.list", profiles.map(limits))),
  ];
}
