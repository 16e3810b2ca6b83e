// Review: the chromatogram, linked to its peak table, with other runs laid over it.

import { get } from "../api.js";
import { chromatogram } from "../chromatogram.js";
import { button, card, el, fill, heading, link, notice, table } from "../dom.js";
import {
  editedBadge,
  flagLegend,
  flagsThatMatter,
  notes,
  peakFlags,
  simulatedBadge,
  staleBadge,
  verdictBadge,
  whenStale,
} from "../marks.js";
import { loadPlotly, OVERLAY_COLORS } from "../plot.js";
import { chooseRun, currentRun, emptyLab, ladderBadge, referenceBadge, runLabel } from "../runs.js";
import { figures, fixed, MIN, minutes, moment, t, uncertainty, unitName } from "../words.js";
import { editor } from "./edits.js";
import { fitter } from "./fit.js";
import { ladderPanel } from "./ladder.js";
import { referencePanel } from "./reference.js";
import { detailsPanel, historyPanel } from "./run-details.js";

const TABS = {
  peaks: t("Peaks"),
  ladder: t("Alkane ladder"),
  reference: t("Reference run"),
  history: t("History"),
  details: t("Details"),
};
const CLICK_REACH_PX = 8;

export async function show(page, id, firstTab) {
  loadPlotly(); // while the run is fetched
  let run = await currentRun(id);
  if (!run) return [heading(t("Review")), emptyLab()];
  const [head, warnings, legend, tabs, panel] = [
    el("div.heading"),
    el("div.stack"),
    el("div.overlays"),
    el("div.tabs"),
    el("div.stack"),
  ];
  const overlays = [];
  const chart = chromatogram(page, load, clicked);
  const edits = editor(page, chart, changed);
  const fit = fitter(chart, changed);
  let tab = Object.hasOwn(TABS, firstTab) ? firstTab : "peaks";
  let selected = null;

  async function load(range) {
    const fetched = async (each) => {
      const trace = await get(`runs/${each.id}/trace`, range);
      each.unit = trace.unit;
      return { ...trace, color: each.color };
    };
    const traces = await Promise.all([run, ...overlays].map(fetched));
    const ends = [run.end_s, ...overlays.map((each) => each.duration_s ?? 0)];
    return { traces, extent: [run.start_s, Math.max(...ends)] };
  }

  function clicked(timeS, perPixelS) {
    if (tab !== "peaks" || edits.takeTime(timeS) || fit.takeTime(timeS)) return;
    const distance = (peak) => Math.abs(peak.rt_s - timeS);
    const near = run.peaks.filter(
      (peak) =>
        distance(peak) < CLICK_REACH_PX * perPixelS || (peak.start_s < timeS && timeS < peak.end_s),
    );
    choose(near.sort((a, b) => distance(a) - distance(b))[0] ?? null);
  }

  function choose(peak, closeUp) {
    selected = peak;
    edits.show(run, peak);
    panel.querySelectorAll(".peaks tbody tr").forEach((row, index) => {
      row.ariaSelected = String(run.peaks[index] === peak);
      if (run.peaks[index] === peak) reveal(row);
    });
    chart.update({ selected });
    if (!peak || (!closeUp && chart.isInView(peak))) return;
    const reachS = 3 * (peak.end_s - peak.start_s || 20);
    chart.zoomTo(peak.rt_s - reachS, peak.rt_s + reachS);
  }

  function changed(newRun, nearS) {
    run = newRun;
    selected = run.peaks.find((peak) => Math.abs(peak.rt_s - nearS) < 0.5) ?? null;
    draw();
  }

  function draw() {
    fill(head, title(run, page));
    fill(warnings, doubts(run, page.lab));
    fill(
      tabs,
      Object.entries(TABS).map(([name, label]) =>
        button(label, () => openTab(name), "tab", { "aria-pressed": String(name === tab) }),
      ),
    );
    chart.update({ peaks: run.peaks, residuals: run.residuals, guides: [], selected: null });
    fit.show(run);
    edits.tools.hidden = fit.tools.hidden = tab !== "peaks";
    if (tab === "ladder") fill(panel, ladderPanel(page, run, chart));
    else if (tab === "reference") fill(panel, referencePanel(page, run, chart));
    else if (tab === "history") fill(panel, historyPanel(run, changed));
    else if (tab === "details") fill(panel, detailsPanel(page, run, changed));
    else {
      const flags = run.peaks.flatMap(flagsThatMatter);
      fill(
        panel,
        edits.node,
        fit.node,
        peakTable(run, page.lab, (peak) => choose(peak, peak === selected)),
        flagLegend(flags, page.lab),
      );
      choose(selected);
    }
  }

  function openTab(name) {
    tab = name;
    history.replaceState(null, "", `#/review/${run.id}/${name}`);
    draw();
    tabs.querySelector("[aria-pressed=true]").focus();
  }

  async function drawOverlays() {
    await chart.refresh();
    const remove = (each) => () => (overlays.splice(overlays.indexOf(each), 1), drawOverlays());
    const add = (other) => {
      if (other.id === run.id || overlays.some((each) => each.id === other.id)) return;
      overlays.push({
        ...other,
        color: OVERLAY_COLORS.find((color) => overlays.every((each) => each.color !== color)),
      });
      drawOverlays();
    };
    fill(
      legend,
      overlays.length < OVERLAY_COLORS.length &&
        button(t("+ Overlay a run"), () => chooseRun(page.lab, add), "tool"),
      overlays.map((each) => overlayKey(each, run, remove(each))),
      overlays.length === 0 &&
        el("span.muted.overlay", t("Drag to zoom. Click a peak to choose it.")),
    );
  }

  const verdictOnShow = () => !run.analysis?.stale && run.analysis?.result_id;
  whenStale(page, verdictOnShow, async () => changed(await get(`runs/${run.id}`)));
  draw();
  drawOverlays();
  return [
    head,
    warnings,
    card("", el("div.toolbar", legend, chart.tools), chart.node),
    card("", el("div.toolbar", tabs, fit.tools, edits.tools), panel),
  ];
}

/** Scrolls the table alone, so that the chromatogram stays where it is. */
function reveal(row) {
  const box = row.closest(".table");
  const hidden =
    row.offsetTop - row.offsetHeight < box.scrollTop ||
    row.offsetTop + row.offsetHeight > box.scrollTop + box.clientHeight;
  if (hidden) box.scrollTop = row.offsetTop - box.clientHeight / 2;
}

function title(run, page) {
  const verdict = run.analysis?.stale ? staleBadge() : verdictBadge(run.analysis?.verdict);
  return [
    el("h1", runLabel(run)),
    el(
      "span.badges",
      run.simulated && simulatedBadge(),
      run.marks.ladder && ladderBadge(),
      run.marks.reference && referenceBadge(),
      verdict,
      run.analysis && editedBadge(run.analysis),
    ),
    el("span.muted", moment(run.started_at)),
    el(
      "div.actions.last",
      button(t("Another run…"), () =>
        chooseRun(page.lab, (other) => page.go(`review/${other.id}`)),
      ),
      link(t("Screen"), `screen/${run.id}`, "button"),
    ),
  ];
}

function doubts(run, lab) {
  const stale = t(
    "The peaks or the ladder have changed since the last screening, so its verdict no longer holds.",
  );
  return [
    run.analysis?.stale && notice("incomplete", stale),
    flagLegend(run.flags, lab, lab.run_spoils),
    notes(run.notes),
  ];
}

function overlayKey(other, run, remove) {
  const swatch = el("span.swatch");
  swatch.style.background = other.color;
  const otherUnit =
    other.unit !== run.unit &&
    el("span.badge.incomplete", t("other unit: {unit}", { unit: unitName(other.unit) || "?" }));
  const cross = button("✕", remove, "quiet", {
    "aria-label": t("Remove {run}", { run: other.id }),
  });
  return el("span.overlay", swatch, el("span.name", runLabel(other)), otherUnit, cross);
}

function peakTable(run, lab, onChoose) {
  if (run.peaks.length === 0) return el("p.muted", t("No peaks were found in this run."));
  const unit = unitName(run.unit);
  const others = (peak) =>
    peak.candidates?.length > 0 &&
    el(
      "div.reason",
      t("or {names}", { names: peak.candidates.map(({ name }) => name).join("; ") }),
    );
  const indexed = run.peaks.some((peak) => peak.ri != null);
  const columns = [
    [t("No."), (peak, index) => el("button.plain", { type: "button" }, index + 1)],
    [`>${t("Time")}, ${MIN}`, (peak) => minutes(peak.rt_s)],
    indexed && [`>${t("Index")}`, (peak) => fixed(peak.ri, 0)],
    [t("Name"), (peak) => [el("span.name", peak.name), peakFlags(peak, lab), others(peak)]],
    [`>${t("Area %")}`, (peak) => (peak.in_total ? fixed(peak.area_pct, 2) : "—")],
    run.points > 0 && [">±", (peak) => (peak.in_total ? uncertainty(peak.area_pct_u) : "")],
    [`>${t("Area")}${unit && `, ${unit}·${unitName("s")}`}`, (peak) => figures(peak.area)],
    [`>${t("Height")}${unit && `, ${unit}`}`, (peak) => figures(peak.height, 4)],
    [`>${t("Width ½, s")}`, (peak) => fixed(peak.width_half_s, 2)],
    [t("Code"), (peak) => peak.code],
  ].filter(Boolean);
  const node = table(
    columns.map(([header]) => header),
    run.peaks.map((peak, index) => columns.map(([, cell]) => cell(peak, index))),
  );
  node.classList.add("peaks");
  node.querySelectorAll("tbody tr").forEach((row, index) => {
    row.classList.add("choosable");
    row.onclick = () => onChoose(run.peaks[index]);
    row.onkeydown = (event) => {
      const next = { ArrowDown: row.nextSibling, ArrowUp: row.previousSibling }[event.key];
      if (!next) return;
      event.preventDefault();
      next.querySelector("button").focus({ preventScroll: true });
      next.click();
    };
  });
  return node;
}
