// Verdicts, flags and notes, drawn the same way in every view.

import { download, get } from "./api.js";
import { bullets, button, el, link } from "./dom.js";
import { nameOf, t, verdictName, withoutCommands } from "./words.js";

const SIGNS = { pass: "✓", fail: "✕", incomplete: "?" };
const WATCH_MS = 3000;

export function verdictBadge(verdict) {
  return verdict && el(`span.badge.${verdict}`, `${SIGNS[verdict]} ${verdictName(verdict)}`);
}

/** Beside a verdict on peaks that were corrected by hand. `before` is the verdict without them. */
export function editedBadge({ edited, verdict_before: before, verdict }) {
  const words = before
    ? t("edited by hand; was {verdict}", { verdict: verdictName(before) })
    : t("edited by hand");
  return edited && verdict && el("span.badge.incomplete", words);
}

export const simulatedBadge = () => el("span.badge.simulated", nameOf("flag", "simulated"));

export const staleBadge = () => el("span.badge.incomplete", t("out of date"));

export function flagBadges(flags, lab, spoils = lab.spoils) {
  const badge = (flag) =>
    el(
      `span.badge.${spoils[flag]?.length === 0 ? "" : "incomplete"}`,
      { title: lab.flags[flag] },
      nameOf("flag", flag),
    );
  return flags.filter((flag) => flag !== "simulated").map(badge);
}

/** The solvent is in no result, so that it is clipped, or has no index, casts no doubt. */
export const flagsThatMatter = ({ flags }) => (flags.includes("solvent") ? ["solvent"] : flags);

export const peakFlags = (peak, lab) => flagBadges(flagsThatMatter(peak), lab);

/** A tablet has no hover, so the flags in use are also spelt out. */
export function flagLegend(flags, lab, spoils) {
  const used = [...new Set(flags)].filter((flag) => flag !== "simulated");
  return (
    used.length > 0 &&
    el(
      "ul.legend",
      used.map((flag) => el("li", flagBadges([flag], lab, spoils), lab.flags[flag])),
    )
  );
}

export function notes(items) {
  return (
    items.length > 0 &&
    el("div.notice.note", el("strong", t("Notes")), bullets(items.map(withoutCommands)))
  );
}

/** The one large verdict of a stored result, with its reasons and its report. */
export function verdictBanner(result, ...lines) {
  const { verdict, body } = result;
  const save = (ending) => () => download(`results/${result.id}/report.${ending}`);
  return el(
    `section.verdict.${verdict ?? "none"}`,
    { role: "status" },
    el("span.sign", { "aria-hidden": "true" }, SIGNS[verdict] ?? "–"),
    el(
      "div.words",
      el(
        "h2",
        verdict ? verdictName(verdict) : t("Not judged"),
        body.simulated && simulatedBadge(),
        editedBadge(result),
      ),
      lines.filter(Boolean).map((line) => el("p", line)),
      bullets([...body.reasons, ...(body.caveats ?? [])].map(withoutCommands)),
    ),
    el(
      "div.downloads",
      button(t("Download the PDF"), save("pdf"), "primary"),
      body.profile && result.run_id && link(t("Certificate"), `lab/certificates/${result.run_id}`, "button"),
      el(
        "div",
        ["html", "xlsx", "csv"].map((ending) =>
          button(ending.toUpperCase(), save(ending), "quiet"),
        ),
      ),
    ),
  );
}

/** Someone at another screen may correct the peaks while a verdict is on show here. */
export function whenStale(page, currentResultId, action) {
  page.every(WATCH_MS, async () => {
    const id = currentResultId();
    const result = id && (await get(`results/${id}`).catch(() => null));
    if (result?.stale && id === currentResultId() && !page.signal.aborted) action();
  });
}

export function staleBanner(text, ...controls) {
  return el(
    "section.verdict.none",
    el("span.sign", { "aria-hidden": "true" }, "↻"),
    el("div.words", el("h2", t("Out of date")), el("p", text)),
    el("div.downloads", controls),
  );
}

export function missingItems(items) {
  if (!items?.length) return null;
  const title = t("The report will show these as missing:");
  return el("div.notice.incomplete", el("p", el("strong", title), ` ${items.join("; ")}.`));
}
