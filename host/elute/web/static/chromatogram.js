// A chromatogram that can be zoomed by dragging or by buttons. Each zoom fetches finer detail.

import { button, el, latestOnly } from "./dom.js";
import { figure } from "./figure.js";
import { handles } from "./handles.js";
import { mirrorFigure } from "./mirror.js";
import { MARGIN, plot } from "./plot.js";
import { t, tc } from "./words.js";

const NARROWEST_S = 0.05;
const CLOSE_UP_WIDTHS = 3; // of a peak, on either side of it

/**
 * `load(range)` gives { traces, extent: [fromS, toS], peaks? } for { from_s, to_s }, which are
 * absent for the whole run. `onClick(timeS, secondsPerPixel)` hears a click or tap on the plot.
 */
export function chromatogram(page, load, onClick) {
  const scene = {
    traces: [],
    peaks: [],
    guides: [],
    bands: [],
    selected: null,
    fromS: 0,
    toS: 60,
    levels: null,
  };
  const loadLatest = latestOnly(load);
  let extent = [0, 60];
  let zoom = null;

  const drawing = (size) => (scene.mirror ? mirrorFigure : figure)(scene, size);
  const { node, draw } = plot(page, t("Chromatogram"), drawing, {
    plotly_relayout: followDrag,
    plotly_afterplot: () => grips.place(),
  });
  const grips = handles(node);

  function refresh() {
    return loadLatest(zoom ? { from_s: zoom[0], to_s: zoom[1] } : {}).then(show);
  }

  function show({ extent: whole, ...drawn }) {
    extent = whole;
    [scene.fromS, scene.toS] = zoom ?? extent;
    return update(drawn);
  }

  function update(changes) {
    Object.assign(scene, changes);
    return draw();
  }

  function zoomTo(fromS, toS, levels = null) {
    const width = Math.max(toS - fromS, NARROWEST_S);
    const start = Math.max(extent[0], Math.min(fromS, extent[1] - width));
    zoom = width < extent[1] - extent[0] ? [start, start + width] : null;
    scene.levels = levels;
    return refresh();
  }

  function followDrag(change) {
    const range = (name) =>
      `${name}.range[0]` in change || `${name}.range[1]` in change
        ? [...node.layout[name].range]
        : null;
    const times = range("xaxis")?.map((minute) => minute * 60) ?? [scene.fromS, scene.toS];
    if (range("xaxis") || range("yaxis")) zoomTo(...times, range("yaxis"));
  }

  function stretch(factor, shift = 0) {
    const width = scene.toS - scene.fromS;
    const picked = shift === 0 && isInView(scene.selected) ? scene.selected.rt_s : null;
    const middle = picked ?? scene.fromS + width * (0.5 + shift);
    return zoomTo(
      middle - (width * factor) / 2,
      middle + (width * factor) / 2,
      shift ? scene.levels : null,
    );
  }

  function magnify(factor) {
    const [low, high] = node.layout.yaxis.range;
    const under = scene.selected ? 0.1 : 0.03;
    const floor = scene.mirror ? 0 : low + ((high - low) * under) / (1 + under);
    return update({ levels: [floor - (floor - low) / factor, floor + (high - floor) / factor] });
  }

  const isInView = (peak) => peak && peak.rt_s >= scene.fromS && peak.rt_s <= scene.toS;
  const reset = () => zoomTo(...extent);
  const tool = (sign, label, action) =>
    el("button.tool", { type: "button", title: label, "aria-label": label, onclick: action }, sign);
  const tools = el(
    "div.tools",
    tool("←", t("Earlier"), () => stretch(1, -0.4)),
    tool("→", t("Later"), () => stretch(1, 0.4)),
    tool("+", t("Zoom in"), () => stretch(0.4)),
    tool("−", t("Zoom out"), () => stretch(2.5)),
    tool("↑", t("Taller peaks"), () => magnify(3)),
    tool("↓", t("Lower peaks"), () => magnify(1 / 3)),
    button(tc("zoom", "Whole run"), reset, "tool"),
  );

  // plotly reports clicks on data points only, and covers the page while the button is down.
  node.addEventListener("pointerdown", (down) => {
    const release = (up) => {
      const box = node.getBoundingClientRect();
      const perPixelS = (scene.toS - scene.fromS) / (box.width - MARGIN.l - MARGIN.r);
      const timeS = scene.fromS + (up.clientX - box.left - MARGIN.l) * perPixelS;
      const still = Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < 6;
      if (still && timeS >= scene.fromS && timeS <= scene.toS) onClick?.(timeS, perPixelS);
    };
    addEventListener("pointerup", release, { once: true, capture: true });
  });

  /** With its neighbours. Where the table has no peak at that time, the nearest gives the width. */
  function closeUp(timeS) {
    const distance = (peak) => Math.abs(peak.rt_s - timeS);
    const [peak] = [...scene.peaks].sort((a, b) => distance(a) - distance(b));
    const reachS = CLOSE_UP_WIDTHS * (peak?.end_s - peak?.start_s || 20);
    return zoomTo(timeS - reachS, timeS + reachS);
  }

  /** Makes each row of a table zoom to its time. */
  function linked(table, timeOf, onChoose) {
    const rows = [...table.querySelectorAll("tbody tr")];
    table.classList.add("peaks");
    rows.forEach((row, at) => {
      row.classList.add("choosable");
      row.tabIndex = 0;
      row.addEventListener("keydown", (event) => event.key === "Enter" && row.click());
      row.onclick = () => {
        for (const each of rows) each.ariaSelected = String(each === row);
        onChoose?.(at);
        closeUp(timeOf(at));
      };
    });
    return table;
  }

  const showGrips = grips.show;
  return { node, tools, refresh, update, zoomTo, closeUp, reset, isInView, linked, showGrips };
}
