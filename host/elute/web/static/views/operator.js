// The operator's view, for a tablet beside the instrument. A barcode scanner is enough to run it.

import { get, post } from "../api.js";
import { button, el, fill, link, notice } from "../dom.js";
import { select } from "../forms.js";
import { redrawer } from "../live.js";
import { simulatedBadge } from "../marks.js";
import { LIST_STATES, remarksOn, ROW_STATES, ROW_TYPES, shortList } from "../outcome.js";
import { sentenceCase, t, tc, verdictName, withoutCommands } from "../words.js";

const POLL_MS = 500;
const SIGNS = { pass: "✓", fail: "✕", incomplete: "?" };
const REASONS_SHOWN = 4;

export async function show(page) {
  const chosen = { board: sessionStorage.getItem("operator board") ?? "" };
  const parts = ["div.stack", "section.card.next", "section.card.time", "div", "div.actions"];
  const [problems, next, time, last, footer] = parts.map((selector) => el(selector));
  const draws = [problems, next, time, last, footer].map(redrawer);
  const refusal = el("div", { role: "alert" });
  const label = t("Scan or type the next sample, then Enter");
  const box = el("input.scan", {
    name: "scan",
    placeholder: label,
    "aria-label": label,
    autocomplete: "off",
  });
  last.role = "status";
  let asked = 0;

  function draw(now) {
    const { board, state, list_id, list_state } = now;
    const resume = () => post(`lists/${list_id}/start`, { board }).then(look);
    const start = () => post(`boards/${board}/start`).then(look);
    const shownS = Math.ceil(now.left_s ?? now.elapsed_s);
    const [drawProblems, drawNext, drawTime, drawLast, drawFooter] = draws;
    drawProblems(now.problems, () => now.problems.map((p) => notice("fail", withoutCommands(p))));
    drawNext([now.next, state, list_state, board], () => nextPanel(now, resume, start));
    drawTime([now.recording, shownS], () => timePanel(now, shownS));
    drawLast(now.last, () => lastPanel(now.last));
    drawFooter([list_id, list_state, now.waiting, now.boards, board], () => footerOf(now, chosen));
  }

  /** A verdict that can no longer be updated must not stay on show. */
  async function look() {
    const mine = ++asked;
    const now = await get("operator", chosen).catch((error) => ({
      silent: true,
      problems: [error.message],
      boards: {},
    }));
    if (mine === asked) draw(now);
  }

  // Scans are sent one after another, so that a quick second one is neither lost nor overtaken.
  let scans = Promise.resolve();
  function scanned(event) {
    event.preventDefault();
    const sample = box.value.trim();
    box.value = "";
    if (!sample) return;
    scans = scans
      .then(() => post("operator/scan", { sample, board: chosen.board || null }))
      .then(
        () => fill(refusal),
        (error) => fill(refusal, notice("fail", `${sample}: ${error.message}`)),
      )
      .then(look);
  }

  // Wherever the focus has gone, a scanner's first character brings it back.
  const toBox = (event) => {
    const typing = event.target.matches("input, textarea");
    const character =
      event.key.length === 1 && event.key !== " " && !event.ctrlKey && !event.metaKey;
    if (character && !typing) box.focus();
  };
  addEventListener("keydown", toBox, { signal: page.signal, capture: true });
  await look();
  page.every(POLL_MS, look);
  const onclick = (event) => event.target.closest("select") || box.focus({ preventScroll: true });
  box.autofocus = true;
  return el(
    "div.operator-view",
    { onclick },
    el("h1.unseen", t("Operator's view")),
    problems,
    el("div.panels", next, time),
    el("form", { onsubmit: scanned }, box),
    refusal,
    last,
    footer,
  );
}

function nextPanel(now, resume, start) {
  const { next } = now;
  if (now.silent) return [el("h2", t("Inject next")), el("p.large", "—")];
  if (now.board === null) {
    return [el("h2", t("No board is connected")), link(t("Acquire"), "acquire", "button.primary")];
  }
  if (!next) return [el("h2", t("Inject next")), el("p.large.muted", t("Scan a sample"))];
  const about = [
    next.type !== "sample" && ROW_TYPES[next.type],
    next.vial && t("vial {vial}", { vial: next.vial }),
  ];
  const stopped = !next.armed && now.list_state !== "running";
  return [
    el(`h2.${next.armed ? "go" : ""}`, next.armed ? t("Inject now") : t("Next: do not inject yet")),
    el("p.large.name", next.sample),
    el("p.about", about.filter(Boolean).join(" · ")),
    next.armed && button(tc("a run", "Start"), start),
    stopped &&
      button(now.list_state === "ready" ? t("Start the list") : t("Resume"), resume, "primary"),
  ];
}

function timePanel(now, shownS) {
  if (now.recording == null) return [el("h2", t("Time left")), el("p.large.muted", "—")];
  const clock = `${Math.floor(shownS / 60)}:${String(shownS % 60).padStart(2, "0")}`;
  const known = now.left_s !== null;
  return [
    el("h2", known ? t("Time left") : t("Time so far")),
    el("p.large.clock", clock),
    known && el("progress", { max: now.elapsed_s + now.left_s, value: now.elapsed_s }),
    el("p.about.name", now.recording),
  ];
}

function lastPanel(last) {
  if (!last) return el("section.last-verdict.none", el("p.about", t("No verdict yet")));
  const unjudged = last.stale ? t("Out of date") : sentenceCase(ROW_STATES[last.state]);
  const plain = last.state === "done" && last.type === "sample" ? t("Not judged") : unjudged;
  const about = [last.run_id, last.type !== "sample" && ROW_TYPES[last.type]].filter(Boolean);
  return el(
    `section.last-verdict.${last.verdict ?? "none"}`,
    el("p", t("The last run")),
    el(
      "p.about",
      el("strong.name", last.run_name),
      ` · ${about.join(" · ")}`,
      last.simulated && simulatedBadge(),
    ),
    el(
      "h2",
      last.verdict
        ? `${SIGNS[last.verdict]} ${verdictName(last.verdict)}`
        : last.stale
          ? unjudged
          : plain,
    ),
    shortList(remarksOn(last), REASONS_SHOWN),
  );
}

function footerOf(now, chosen) {
  const boards = Object.entries(now.boards).map(([id, port]) => [id, `${id}: ${port}`]);
  const remember = () => sessionStorage.setItem("operator board", chosen.board);
  if (boards.length > 0) chosen.board = boards.length > 1 ? String(now.board) : "";
  const chooser = boards.length > 1 && select(chosen, "board", boards, remember);
  return [
    now.list_id && [
      link(`${t("Sample list")} ${now.list_id}`, `list/${now.list_id}`, "button"),
      el(
        "span.muted",
        `${LIST_STATES[now.list_state]} · ${t("rows waiting: {count}", { count: now.waiting })}`,
      ),
    ],
    chooser && el("div.last", Object.assign(chooser, { ariaLabel: t("Board") })),
  ];
}
