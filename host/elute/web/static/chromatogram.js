// A chromatogram that can be zoomed by dragging or by buttons. Each zoom fetches finer detail.

import { button, el, latestOnly } from "./dom.js";
import { figure } from "./figure.js";
import { MARGIN, plot } from "./plot.js";
import { t, tc } from "./words.js";

const NARROWEST_S = 0.05;

/**
 * `load(range)` gives { traces, extent: [fromS, toS], peaks? } for { from_s, to_s }, which are
 * absent for the whole run. `onClick(timeS, secondsPerPixel)` hears a click or tap on the plot.
 */
export function chromatogram(page, load, onClick) {
  const scene = {
    traces: [],
    peaks: [],
    guides: [],
    selected: null,
    fromS: 0,
    toS: 60,
    levels: null,
  };
  const loadLatest = latestOnly(load);
  let extent = [0, 60];
  let zoom = null;

  const { node, draw } = plot(page, t("Chromatogram"), (size) => figure(scene, size), {
    plotly_relayout: followDrag,
  });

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
    const floor = low + ((high - low) * 0.03) / 1.03;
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

  return { node, tools, refresh, update, zoomTo, reset, isInView };
}
