// Sample list: the day's rows, what became of each, and starting and pausing it.

import { get, post, send } from "../api.js";
import { actions, button, card, dialog, el, heading, link, notice, table } from "../dom.js";
import { select } from "../forms.js";
import { redrawer, whenLabChanges } from "../live.js";
import { flagBadges, simulatedBadge } from "../marks.js";
import {
  certificateLink,
  LIST_STATES,
  outcomeBadge,
  remarksOn,
  ROW_TYPES,
  runLink,
  shortList,
  summaryButtons,
} from "../outcome.js";
import { moment, t, withoutCommands } from "../words.js";
import { rowAdder, settingsForm } from "./list-forms.js";

const BOARDS_EVERY_MS = 2000;
const REMARKS_SHOWN = 3;

export async function show(page, asked) {
  const [{ lists, suggested }, { profiles }] = await Promise.all([get("lists"), get("profiles")]);
  const choices = { ...page.lab, profiles };
  const id = asked ?? (lists.find(({ state }) => state === "running") ?? lists[0])?.id;
  if (!id || id === "new") {
    const make = async (settings) => page.go(`list/${(await post("lists", settings)).id}`);
    const about = t(
      "A list holds the day's injections in order. Each is recorded, judged and reported by itself.",
    );
    const entry = settingsForm(choices, suggested, t("Make the list"), make);
    return [heading(t("New sample list")), card("", el("p.muted", about), entry)];
  }
  return listView(page, `lists/${encodeURIComponent(id)}`, lists, choices);
}

async function listView(page, path, lists, choices) {
  const [bar, rows] = [el("div.stack"), el("div.list-rows")];
  const [drawBar, drawRows] = [redrawer(bar), redrawer(rows)];
  const start = { speed: "120" };
  let [listed, found] = await Promise.all([get(path), get("boards")]);

  function draw() {
    const boards = found.boards.map(({ id, port, emulator }) => ({ id, port, emulator }));
    const { state, note, board, pausing, settings } = listed;
    const begun = listed.rows.some((row) => row.run_id);
    const unlimited = !settings.method && !settings.profile;
    drawBar([state, note, board, pausing, settings, begun, boards, found.ports], () => [
      actions(
        el(`span.state.${state}`, { role: "status" }, LIST_STATES[state]),
        state === "running" ? whileRunning(listed, act) : starter(listed, found, start, act, look),
        el("span.last"),
        el("span.muted", [settings.method, settings.profile].filter(Boolean).join(" · ")),
        button(t("Settings…"), changeSettings, "quiet"),
        begun && summaryButtons(listed.id),
      ),
      note && notice("incomplete", withoutCommands(note)),
      unlimited &&
        notice(
          "note",
          t("No method or profile is chosen, so only rows with limits of their own get a verdict."),
        ),
    ]);
    drawRows(listed.rows, () => rowTable(listed, page.lab, act));
  }

  async function look() {
    [listed, found] = await Promise.all([get(path), get("boards")]);
    draw();
  }

  const act = (what, body) => post(`${path}/${what}`, body).then(look);

  function changeSettings() {
    dialog(t("For the rows judged from now on"), (close) => {
      const save = (settings) => send("PUT", path, settings).then(close).then(page.reload);
      return el("div.wide", settingsForm(choices, listed.settings, t("Save"), save));
    });
  }

  draw();
  whenLabChanges(page, look);
  page.every(BOARDS_EVERY_MS, () => listed.state !== "running" && look().catch(() => {}));
  const shown = { id: listed.id };
  const others = lists.map(({ id, name, at }) => [
    id,
    [id, name, moment(at)].filter(Boolean).join(" · "),
  ]);
  const chooser = select(shown, "id", others, () => page.go(`list/${shown.id}`));
  chooser.ariaLabel = t("Sample list");
  return [
    heading(
      t("Sample list"),
      el("div.chooser", chooser),
      link(t("New list"), "list/new", "button.quiet"),
    ),
    card("", bar, rows),
    rowAdder(page, path, choices, look),
  ];
}

function whileRunning(listed, act) {
  if (listed.board === null) return el("span.muted", t("Another program is working through it."));
  return [
    link(t("Operator's view"), "operator", "button.primary"),
    listed.pausing
      ? el("span.muted", t("It pauses when this run ends."))
      : button(t("Pause"), () => act("pause")),
  ];
}

function starter(listed, { boards, ports }, start, act, look) {
  const connect = (port) => () => post("boards", { port }).then(look);
  if (boards.length === 0) {
    return [
      ports.map((port) => button(t("Connect {port}", { port }), connect(port), "primary")),
      ports.length === 0 && el("span.muted", t("No board is connected")),
      button(t("Use the simulated board"), connect(null)),
    ];
  }
  const named = boards.map(({ id, port, emulator }) => [
    String(id),
    emulator ? `${t("Emulator")} ${id}` : port,
  ]);
  if (!named.some(([id]) => id === start.board)) start.board = named[0][0];
  const speeds = [120, 1000, 10, 1].map((speed) => [String(speed), `× ${speed}`]);
  const labelled = (control, ariaLabel) => el("div", Object.assign(control, { ariaLabel }));
  const label = listed.state === "ready" ? t("Start the list") : t("Resume");
  return [
    button(label, () => act("start", start), "primary"),
    boards.length > 1 && labelled(select(start, "board", named), t("Board")),
    boards.some(({ emulator }) => emulator) && labelled(select(start, "speed", speeds), t("Speed")),
  ];
}

function rowTable(listed, lab, act) {
  if (listed.rows.length === 0) return el("p.muted", t("The list is empty. Add its rows below."));
  const control = (row, action, label) =>
    button(label, () => act(`rows/${row.row_id}/${action}`), "quiet", {
      // "Skip" turns into "Put back", and must keep the focus.
      "data-key": `${action === "skip" ? "repeat" : action} ${row.row_id}`,
      "aria-label": `${label}: ${row.run_name}`,
    });
  const settled = (row) => ["done", "error", "interrupted"].includes(row.state);
  const cells = (row, index) => [
    index + 1,
    [
      el("strong.name", row.run_name),
      row.simulated && simulatedBadge(),
      flagBadges(row.flags, lab, lab.run_spoils),
      el(
        "div.reason",
        [
          row.type !== "sample" && ROW_TYPES[row.type],
          row.vial && t("vial {vial}", { vial: row.vial }),
          row.lot.lot && t("lot {lot}", { lot: row.lot.lot }),
        ]
          .filter(Boolean)
          .join(" · "),
      ),
    ],
    runLink(row),
    [outcomeBadge(row), el("div.reason", shortList(remarksOn(row), REMARKS_SHOWN))],
    actions(
      certificateLink(row, "button.quiet"),
      row.run_id && (row.stale || row.error) && control(row, "judge", t("Judge again")),
      row.state === "waiting" && control(row, "skip", t("Skip")),
      row.state === "skipped" && control(row, "repeat", t("Put back")),
      settled(row) && control(row, "repeat", t("Repeat")),
    ),
  ];
  const headers = [t("No."), t("Sample"), t("Run"), t("Result"), ""];
  const node = table(headers, listed.rows.map(cells));
  node
    .querySelectorAll("tbody tr")
    .forEach((line, at) => line.classList.add(listed.rows[at].state));
  return node;
}
