// Lists of runs, and choosing one.

import { get } from "./api.js";
import {
  actions,
  alertOf,
  button,
  card,
  debounced,
  dialog,
  el,
  empty,
  fill,
  latestOnly,
  link,
  table,
} from "./dom.js";
import { read, write } from "./forms.js";
import { keepingFocus } from "./live.js";
import { editedBadge, flagBadges, simulatedBadge, verdictBadge } from "./marks.js";
import { MIN, minutes, moment, t, tc } from "./words.js";

const PAGE_SIZE = 50;

export const runLabel = (run) => `${run.id} · ${run.sample}`;

export const ladderBadge = () => el("span.badge.accent", t("ladder"));

export const referenceBadge = () => el("span.badge.accent", t("reference run"));

/** A search box over the lab's runs. `onChoose` is called with the run that is clicked. */
export function runList(lab, onChoose, whenNone) {
  const list = el("div");
  const label = t("Search by sample, date, file, number or verdict");
  const search = el("input.search", { type: "search", placeholder: label, "aria-label": label });
  const find = latestOnly(async (offset) => ({
    offset,
    ...(await get("runs", { search: search.value, offset, limit: PAGE_SIZE })),
  }));

  let shownFrom = 0;

  async function draw(from = 0) {
    const found = await find(from);
    keepingFocus(list, () => show(found));
  }

  function show({ runs, total, offset }) {
    shownFrom = offset;
    search.hidden = total === 0 && !search.value;
    if (search.hidden) return fill(list, whenNone);
    if (total === 0) return fill(list, empty(t("No run matches"), t("Try fewer words.")));
    const turn = (text, step, disabled) =>
      button(text, () => draw(offset + step), "quiet", { disabled });
    const pager = actions(
      el(
        "span.muted",
        t("{first}–{last} of {total}", { first: offset + 1, last: offset + runs.length, total }),
      ),
      total > PAGE_SIZE && [
        turn(t("← Newer"), -PAGE_SIZE, offset === 0),
        turn(t("Older →"), PAGE_SIZE, offset + PAGE_SIZE >= total),
      ],
    );
    fill(list, runTable(runs, lab, onChoose), pager);
  }

  search.oninput = debounced(draw);
  return { node: el("div.run-list", search, list), draw, update: () => draw(shownFrom) };
}

function runTable(runs, lab, onChoose) {
  const node = table(
    [
      t("Run"),
      t("Sample"),
      t("Injected"),
      `>${tc("time", "Length")}, ${MIN}`,
      `>${tc("count", "Peaks")}`,
      t("Verdict"),
      t("Profile"),
    ],
    runs.map((run) => [
      el("button.plain", { type: "button", "aria-label": runLabel(run) }, run.id),
      [
        el("span.name", run.sample),
        run.simulated && simulatedBadge(),
        run.marks.ladder && ladderBadge(),
        run.marks.reference && referenceBadge(),
        flagBadges(run.flags, lab, lab.run_spoils),
      ],
      el("span.nowrap", moment(run.started_at) || "—"),
      minutes(run.duration_s, 1),
      run.peak_count,
      [verdictBadge(run.verdict), editedBadge(run)],
      el("span.name.muted", run.profile),
    ]),
  );
  node.querySelectorAll("tbody tr").forEach((row, index) => {
    row.classList.add("choosable");
    row.onclick = () => onChoose(runs[index]);
  });
  return node;
}

export function chooseRun(lab, onChoose, extra) {
  dialog(t("Choose a run"), (close) => {
    const list = runList(lab, (run) => (close(), onChoose(run)), noRuns());
    list.draw().catch(alertOf);
    return el("div.wide", list.node, extra?.(close));
  });
}

/** A form's control for one run. The state keeps the run's id. */
export function runPicker(lab, state, path, onChange) {
  const prompt = t("Choose a run…");
  const node = el("button.picker", { type: "button", name: path }, read(state, path) || prompt);
  const choose = (run) => {
    write(state, path, run?.id ?? "");
    fill(node, run ? runLabel(run) : prompt);
    node.dispatchEvent(new Event("input", { bubbles: true }));
    onChange?.(run);
  };
  const none = (close) => actions(button(t("No run"), () => (close(), choose(null))));
  node.onclick = () => chooseRun(lab, choose, read(state, path) ? none : null);
  const id = read(state, path);
  if (id) {
    const name = (run) => read(state, path) === id && fill(node, runLabel(run));
    get(`runs/${encodeURIComponent(id)}`).then(name, () => {}); // the id alone will do
  }
  return node;
}

export const ladderChoices = (lab, blank) => [
  ["", blank],
  ...lab.ladders.map((run) => [run.id, runLabel(run)]),
];

export const referenceChoices = (lab, blank) => [
  ["", blank],
  ...lab.references.map((run) => [run.id, runLabel(run)]),
];

export const methodChoices = (lab, blank) => [
  ["", blank],
  ...lab.methods.map((name) => [name, name]),
];

/** The run in the address, else the one last looked at, else the newest that fits. */
export async function currentRun(id, fits = () => true) {
  const last = id ? null : sessionStorage.getItem("run");
  const { runs } = id && id !== "newest" ? { runs: [{ id }] } : await get("runs", { limit: 20 });
  const fitting = id ? runs : runs.filter(fits);
  const chosen = fitting.find((run) => run.id === last) ?? fitting[0] ?? runs[0];
  if (!chosen) return null;
  const run = await get(`runs/${encodeURIComponent(chosen.id)}`);
  sessionStorage.setItem("run", run.id);
  return run;
}

export function noRuns() {
  return empty(
    t("The lab has no runs yet"),
    t("Record one, with a board or the emulator, or bring in files from another data system."),
    link(t("Record a run"), "acquire", "button.primary"),
    link(t("Import files"), "lab", "button"),
  );
}

export const emptyLab = () => card("", noRuns());
