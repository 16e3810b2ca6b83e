// A board's self-test, and then the live levels of its START input and its button.

import { post } from "../api.js";
import { actions, button, dialog, el, fill, notice, table } from "../dom.js";
import { simulatedBadge, verdictBadge } from "../marks.js";
import { t } from "../words.js";

const WATCH_MS = 300;

export function selfTest(path) {
  const body = el("div.stack.unit-dialog");
  const again = () => button(t("Test again"), run);

  async function run() {
    fill(body, el("p", { role: "status" }, t("Measuring. This takes about 15 s.")), el("progress"));
    try {
      const result = await post(`${path}/selftest`);
      const saving = button(t("Save a fault report"), () => save(result.report));
      fill(body, outcome(result), switches(path), actions(again(), saving));
    } catch (error) {
      fill(body, notice("fail", error.message), actions(again()));
    }
  }

  dialog(t("Self-test"), () => body);
  run();
}

function outcome({ checks, verdict, simulated }) {
  const rows = checks.map((check) => [check.title, verdictBadge(check.verdict), check.found]);
  return [
    el("p", { role: "status" }, verdictBadge(verdict), " ", simulated && simulatedBadge()),
    checks
      .filter((check) => check.remedy)
      .map((check) => notice("fail", [el("strong", check.title), `: ${check.remedy}`])),
    table([t("Check"), t("Verdict"), t("Found")], rows),
  ];
}

/** The board starts no run while this asks. It stops asking once the window is closed. */
function switches(path) {
  const levels = el("p");
  const ask = t(
    "Join START to COMMON, then press the button. All three lights should blink. While this window is open, neither starts a run.",
  );
  const level = (name, closed, count) =>
    el(
      `span.badge.${closed ? "accent" : count > 0 ? "pass" : ""}`,
      closed
        ? t("{name}: closed", { name })
        : t("{name}: open; closures so far: {count}", { name, count }),
    );

  async function look() {
    if (!levels.isConnected) return;
    await post(`${path}/switches`).then(
      (now) =>
        fill(
          levels,
          level(t("START input"), now.start, now.starts),
          " ",
          level(t("The button"), now.button, now.presses),
        ),
      (error) => fill(levels, error.message),
    );
    setTimeout(look, WATCH_MS);
  }

  setTimeout(look);
  return el("div.stack", el("p.muted", ask), levels);
}

function save(report) {
  const href = URL.createObjectURL(new Blob([report], { type: "application/json" }));
  el("a", { href, download: "selftest.json" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
