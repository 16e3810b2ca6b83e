// One board: its settings, its buttons, and its trace and peaks as they arrive.

import { get, post, send } from "../api.js";
import { chromatogram } from "../chromatogram.js";
import { actions, button, confirmed, el, fill, link, notice, table } from "../dom.js";
import {
  field,
  fields,
  form,
  input,
  numberInput,
  remembered,
  select,
  showProblem,
  withoutBlanks,
} from "../forms.js";
import { keepingFocus } from "../live.js";
import { notes, peakFlags, simulatedBadge, verdictBadge } from "../marks.js";
import { certificateLink, remarksOn, shortList } from "../outcome.js";
import { methodChoices } from "../runs.js";
import { figures, MIN, minutes, t, tc, unitName, withUnit } from "../words.js";
import { unitTools } from "./unit.js";

const STATES = {
  connecting: t("Connecting…"),
  idle: t("Ready"),
  armed: t("Armed: waiting for the start"),
  running: tc("board's state", "Recording"),
  finished: t("Finished"),
  lost: t("Link lost: trying again"),
};
const POLL_MS = 500;
const REASONS_SHOWN = 4;

export function boardCard(page, first, onRemoved) {
  const path = `boards/${first.id}`;
  const [head, controls, messages, peaks] = [
    el("div.card-head"),
    el("div.stack.controls", { tabIndex: -1 }),
    el("div.stack"),
    el("div.live-peaks"),
  ];
  const [reading, progress] = [el("span.reading"), el("progress", { max: 1, value: 0 })];
  const chart = chromatogram(page, load);
  const live = el(
    "div.live",
    { hidden: true },
    el("div", el("div.toolbar", reading, chart.tools), progress, chart.node),
    peaks,
  );
  const tools = unitTools(path);
  const node = el(
    `section.card.board.${first.simulated ? "emulated" : ""}`,
    head,
    controls,
    messages,
    live,
    tools,
  );
  const settings = remembered(page, `board ${first.emulator ? first.id : first.port}`, {});
  const drawn = new Map();
  let now = first;

  /** Redraws a part only when what it shows has changed, so that focus and scrolling are kept. */
  function redraw(part, key, build) {
    if (drawn.get(part) === JSON.stringify(key)) return;
    drawn.set(part, JSON.stringify(key));
    build();
  }

  async function load(range) {
    now = await get(path, range);
    draw();
    const end =
      now.state === "running" ? (now.length_s ?? Math.max(60, now.elapsed_s * 1.2)) : now.elapsed_s;
    return { traces: [now.trace], peaks: now.peaks, extent: [0, end || 60] };
  }

  function draw() {
    const ready = now.state === "idle" || now.state === "finished";
    redraw(head, [now.state, now.device, now.sample], () =>
      fill(
        head,
        title(now, () => send("DELETE", path).then(onRemoved)),
      ),
    );
    redraw(controls, [ready || [now.state, now.sample], now.listed], () => drawControls(ready));
    const { state, problem, notes, run_ids, collected_ids, last } = now;
    redraw(messages, [state, problem, notes, run_ids, collected_ids, last], () =>
      keepingFocus(messages, () => fill(messages, news(now, page, settings))),
    );
    redraw(node, now.run_ids, page.updateGuide);
    redraw(
      peaks,
      [now.run_number, now.peaks.length],
      () => (fill(peaks, peakList(now, page.lab)).firstChild.scrollTop = 1e9),
    );
    tools.hidden = Boolean(now.listed) || !(ready || now.state === "armed");
    live.hidden = now.elapsed_s === 0 && now.state !== "running";
    progress.value = now.length_s ? now.elapsed_s / now.length_s : 0;
    progress.hidden = now.state !== "running" || !now.length_s;
    const timesS = now.length_s ? [now.elapsed_s, now.length_s] : [now.elapsed_s];
    fill(reading, `${timesS.map((timeS) => minutes(timeS, 2)).join(" / ")} ${MIN}`);
    fill(
      head.querySelector(".level"),
      now.level != null && `${t("Signal")} ${figures(now.level, 4)} ${unitName(now.unit)}`,
    );
  }

  /** The focus waits on the card, and not on a button that a scanner's Enter would press. */
  function drawControls(ready) {
    const focused = controls.contains(document.activeElement);
    const listed = notice("note", t("It is working through a sample list."), link(t("Sample list"), "list", "button"));
    const own = !ready ? runButtons(now, command) : !now.listed && armingForm(page, now, settings, command);
    fill(controls, now.listed && listed, own);
    if (focused) (controls.querySelector("[name=sample]") ?? controls).focus({ preventScroll: true });
  }

  async function command(name, body) {
    await post(`${path}/${name}`, body);
    if (name === "arm") {
      settings.sample = ""; // a name is used once, so that no second run gets it
      drawn.delete(controls);
    }
    chart.reset();
  }

  /** Between runs the plot is left alone, and only the state is read. */
  async function look() {
    const plotted = () => JSON.stringify([now.state, now.run_number, now.elapsed_s]);
    if (now.state !== "running") now = await get(path, { points: 10 });
    if (now.state === "running" || drawn.get(live) !== plotted()) await chart.refresh();
    drawn.set(live, plotted());
    draw();
  }

  // A reading that no longer updates must not look live. The view above says why it stopped.
  const poll = () =>
    look().then(
      () => node.classList.remove("silent"),
      () => node.classList.add("silent"),
    );
  page.every(POLL_MS, () => node.isConnected && poll());
  poll();
  return node;
}

function title(now, disconnect) {
  const { id, adc, rate_hz } = now.device;
  const about = [id, adc?.toUpperCase(), rate_hz && `${figures(rate_hz, 3)} ${unitName("Hz")}`];
  const busy = now.state === "running" || now.state === "armed";
  return [
    el("h2", now.emulator ? t("Emulator") : now.port, now.simulated && simulatedBadge()),
    el(`span.state.${now.state}`, { role: "status" }, STATES[now.state]),
    el("span.muted", about.filter(Boolean).join(" · ")),
    el("span.muted.level"),
    !busy && button(t("Disconnect"), disconnect, "quiet.last"),
  ];
}

function armingForm(page, now, settings, command) {
  const arm = () => {
    const { length = "", ladders, ...rest } = settings;
    return command("arm", withoutBlanks({ ...rest, length: withUnit(length, "min") }) ?? {});
  };
  const series = [
    ["1", t("One run")],
    ["0", t("A series, until stopped")],
  ];
  const speeds = [120, 1000, 10, 1].map((speed) => [
    String(speed),
    speed === 1 ? t("Real time") : `× ${speed}`,
  ]);
  const own = now.emulator ? t("The simulated instrument's") : t("None: automatic");
  const unnamed = now.emulator ? t("as simulated") : "";
  const content = fields(
    now.emulator && presetField(page, settings),
    field(t("Sample name"), input(settings, "sample", { maxLength: 200, placeholder: unnamed })),
    field(t("Method"), select(settings, "method", methodChoices(page.lab, own))),
    now.emulator
      ? field(t("Speed"), select(settings, "speed", speeds))
      : [
          field(
            t("Run length"),
            numberInput(settings, "length", MIN, {
              placeholder: t("as the method says"),
            }),
          ),
          field(t("Injections"), select(settings, "count", series)),
        ],
  );
  const armAndStart = () => arm().then(() => command("start"));
  // With a real instrument one arms, then injects. The emulator injects when it is started.
  const [first, second] = now.emulator
    ? [
        [t("Inject and start"), armAndStart],
        [t("Arm"), arm],
      ]
    : [
        [t("Arm"), arm],
        [t("Start now"), armAndStart],
      ];
  const other = button(second[0], () => second[1]().catch((error) => showProblem(node, error)));
  const node = form(content, ...first, other);
  return node;
}

function presetField(page, settings) {
  const { ladders } = page.lab;
  if (ladders.length > 0 && settings.ladders === 0 && settings.preset === "ladder")
    settings.preset = "tea-tree";
  settings.preset ??= ladders.length > 0 ? "tea-tree" : "ladder";
  settings.ladders = ladders.length;
  const choices = page.presets.map(({ name, about }) => [name, `${name}: ${about}`]);
  return field(t("Simulated sample"), select(settings, "preset", choices));
}

function runButtons(now, command) {
  const sample = el("strong.name", now.sample);
  const stop = () => command("stop");
  if (now.state === "armed") {
    const how = t("Inject, and the instrument's contact or the board's button starts the run.");
    const start = button(tc("a run", "Start"), () => command("start"), "primary");
    return actions(
      start,
      button(t("Cancel"), stop),
      sample,
      !now.emulator && el("span.muted", how),
    );
  }
  if (now.state !== "running") return null;
  const question = t("Stop the run now? What was recorded is kept.");
  return actions(
    button(t("Stop"), () => confirmed(question, t("Stop the run"), stop), "danger"),
    sample,
  );
}

function news(now, page, settings) {
  const links = (ids) => ids.slice(-12).map((id) => link(id, `review/${id}`));
  const last = now.run_ids.at(-1);
  const marked = page.lab.ladders.some((run) => run.id === last);
  const isLadder = marked || (now.emulator && settings.preset?.startsWith("ladder"));
  const outcome = now.last?.run_id === last ? now.last : null;
  const judged = outcome?.verdict;
  const next = [
    link(
      t("Check its alkanes"),
      `review/${last}/ladder`,
      isLadder && !marked ? "button.primary" : "button",
    ),
    outcome && certificateLink(outcome, "button.primary"),
    !isLadder && link(judged ? t("Its limits") : t("Screen it"), `screen/${last}`, judged ? "button" : "button.primary"),
    link(t("Review it"), `review/${last}`, "button"),
  ];
  const lights = now.verdict && [` ${t("The board's own light")}: `, verdictBadge(now.verdict)];
  const saved = [
    t("Saved as {run}.", { run: last }),
    outcome && ` ${outcome.run_name} `,
    verdictBadge(judged),
    now.state === "finished" && lights,
  ];
  return [
    now.problem && notice("fail", now.problem),
    notes(now.notes),
    now.collected_ids.length > 0 &&
      notice(
        "note",
        t("Stored runs collected from the board: {count}.", { count: now.collected_ids.length }),
        links(now.collected_ids),
      ),
    last &&
      now.state !== "running" &&
      notice(
        // Only a verdict colours it: "saved" is not "passed".
        `saved.${judged ?? (now.state === "finished" && now.verdict === "fail" ? "fail" : "")}`,
        saved,
        isLadder || (page.lab.ladders.length === 0 && !judged) ? next : next.slice(1),
        outcome && shortList(remarksOn(outcome), REASONS_SHOWN),
      ),
  ];
}

function peakList(now, lab) {
  const area = `>${t("Area")}${now.unit && `, ${unitName(now.unit)}·${unitName("s")}`}`;
  const rows = now.peaks.map((peak, index) => [
    index + 1,
    minutes(peak.rt_s),
    figures(peak.area, 4),
    peakFlags(peak, lab),
  ]);
  return table([t("No."), `>${MIN}`, area, ""], rows);
}
