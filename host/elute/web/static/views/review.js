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
import { mapTime, REFERENCE_COLOR } from "../mirror.js";
import { COLORS, loadPlotly, OVERLAY_COLORS } from "../plot.js";
import { chooseRun, currentRun, emptyLab, ladderBadge, referenceBadge, runLabel } from "../runs.js";
import { figures, fixed, MIN, minutes, moment, t, uncertainty, unitName } from "../words.js";
import { comparePanel } from "./compare.js";
import { editor } from "./edits.js";
import { fitter } from "./fit.js";
import { ladderPanel } from "./ladder.js";
import { referencePanel } from "./reference.js";
import { detailsPanel, historyPanel } from "./run-details.js";
import { tuningPanel } from "./tuning.js";
import { vendorPanel } from "./vendor.js";

const TABS = {
  peaks: t("Peaks"),
  integration: t("Integration"),
  compare: t("Compare"),
  vendor: t("Vendor's table"),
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
  const beside = el("div.beside");
  const offered = (name) =>
    ({ integration: run.points > 0, vendor: run.has_vendor_table })[name] ?? true;
  let tab = Object.hasOwn(TABS, firstTab) && offered(firstTab) ? firstTab : "peaks";
  const hint = el(
    "span.muted.overlay",
    t("Drag to zoom. Click a peak twice, then drag its limits or its baseline."),
  );
  const compared = {};
  let mirror = null;
  let selected = null;

  async function loadMirror(range) {
    const drawn = mirror;
    const there = (timeS) => timeS && mapTime(drawn.times_s, timeS, 1);
    const traces = await Promise.all([
      get(`runs/${run.id}/trace`, range),
      get(`runs/${drawn.reference.id}/trace`, {
        from_s: there(range.from_s),
        to_s: there(range.to_s),
      }),
    ]);
    const lastS = mapTime(drawn.times_s, drawn.reference.peaks.at(-1).rt_s, 0);
    return { traces, mirror: drawn, extent: [run.start_s, Math.max(run.end_s, 1.02 * lastS)] };
  }

  function showMirror(wanted) {
    if (wanted === mirror) return;
    mirror = wanted;
    chart.update({ levels: null });
    drawOverlays();
  }

  async function load(range) {
    if (mirror) return loadMirror(range);
    const fetched = async (each) => {
      const trace = await get(`runs/${each.id}/trace`, range);
      each.unit = trace.unit;
      return { ...trace, color: each.color };
    };
    const traces = await Promise.all([run, ...overlays].map(fetched));
    const ends = [run.end_s, ...overlays.map((each) => each.duration_s ?? 0)];
    return { traces, mirror: null, extent: [run.start_s, Math.max(...ends)] };
  }

  function clicked(timeS, perPixelS) {
    if (tab !== "peaks" || edits.takeTime(timeS) || fit.takeTime(timeS)) return;
    const distance = (peak) => Math.abs(peak.rt_s - timeS);
    const near = run.peaks.filter(
      (peak) =>
        distance(peak) < CLICK_REACH_PX * perPixelS || (peak.start_s < timeS && timeS < peak.end_s),
    );
    const [peak = null] = near.sort((a, b) => distance(a) - distance(b));
    choose(peak, peak === selected);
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
    chart.closeUp(peak.rt_s);
    if (closeUp) beside.parentNode.scrollIntoView({ block: "nearest" });
  }

  function changed(newRun, nearS) {
    run = newRun;
    selected =
      run.peaks.find((peak) => Math.abs(peak.rt_s - nearS) < 0.5) ??
      run.peaks.findLast((peak) => peak.start_s < nearS && nearS < peak.end_s) ??
      null;
    draw();
  }

  function tuned(newRun) {
    run = newRun;
    selected = null;
    openTab("peaks");
  }

  function draw() {
    fill(head, title(run, page));
    fill(warnings, doubts(run, page.lab));
    fill(
      tabs,
      Object.entries(TABS)
        .filter(([name]) => offered(name))
        .map(([name, label]) =>
          button(label, () => openTab(name), "tab", { "aria-pressed": String(name === tab) }),
        ),
    );
    chart.update({ peaks: run.peaks, residuals: run.residuals, bands: [], selected: null });
    edits.show(run, null);
    fill(beside, edits.node);
    if (tab !== "compare") showMirror(null);
    fit.show(run);
    hint.hidden = edits.tools.hidden = fit.tools.hidden = tab !== "peaks";
    if (tab === "ladder") fill(panel, ladderPanel(page, run, chart));
    else if (tab === "reference") fill(panel, referencePanel(page, run, chart));
    else if (tab === "integration") fill(panel, tuningPanel(page, run, chart, beside, tuned));
    else if (tab === "compare") fill(panel, comparePanel(page, run, chart, compared, showMirror));
    else if (tab === "vendor") fill(panel, vendorPanel(run, chart));
    else if (tab === "history") fill(panel, historyPanel(run, changed));
    else if (tab === "details") fill(panel, detailsPanel(page, run, changed));
    else {
      const flags = run.peaks.flatMap(flagsThatMatter);
      fill(
        panel,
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
    if (mirror) return fill(legend, mirrorKey(mirror));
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
      overlays.length === 0 && hint,
    );
  }

  const verdictOnShow = () => !run.analysis?.stale && run.analysis?.result_id;
  whenStale(page, verdictOnShow, async () => {
    const now = await get(`runs/${run.id}`);
    if (verdictOnShow()) changed(now, selected?.rt_s); // else the change was made here
  });
  draw();
  drawOverlays();
  return [
    head,
    warnings,
    card("", el("div.toolbar", legend, chart.tools), el("div.workbench", chart.node, beside)),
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
    "The peaks, ladder or reference run have changed, so the verdict no longer holds.",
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

function mirrorKey({ batch, reference, scale }) {
  const key = (color, words) => {
    const swatch = el("span.swatch");
    swatch.style.background = color;
    return el("span.overlay", swatch, el("span.name", words));
  };
  return [
    key(COLORS.line, runLabel(batch)),
    key(REFERENCE_COLOR, `${runLabel(reference)}, × ${figures(scale, 3)}`),
  ];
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
