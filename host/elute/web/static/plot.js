// What all plots share. plotly.js is large, so it loads only when a view first draws.

import { el } from "./dom.js";
import { DECIMAL_MARK, t } from "./words.js";

export const COLORS = {
  line: "#17548f",
  baseline: "#c2410c",
  chosen: "#f5b93c",
  pass: "#18733b",
  fail: "#b3261e",
  incomplete: "#a56800",
  ink: "#1c2733",
};
// None is green, which means a pass and nothing else.
export const OVERLAY_COLORS = ["#b8860b", "#9b3fb5", "#d6447e", "#0b9fd6", "#5c6b7a"];
export const CHANGE_COLORS = {
  new: COLORS.fail,
  larger: COLORS.fail,
  gone: "#9b3fb5",
  smaller: "#9b3fb5",
  changed: COLORS.incomplete,
};
export const MARGIN = { l: 82, r: 14, t: 10, b: 46 };

const CONFIG = {
  displayModeBar: false,
  showTips: false,
  doubleClick: false,
  showAxisRangeEntryBoxes: false,
};
let loading;

export function loadPlotly() {
  loading ??= new Promise((resolve, reject) => {
    const onerror = () => {
      loading = null;
      reject(new Error(t("The plotting library did not load.")));
    };
    document.head.append(
      el("script", { src: "static/plotly/plotly.min.js", onload: resolve, onerror }),
    );
  });
  return loading;
}

/** plotly reads tags and entities in its labels, so users' text is escaped for it. */
export const plain = (text) =>
  String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export function axis(title, settings) {
  const look = {
    gridcolor: "#edf0f4",
    linecolor: "#b9c2cc",
    ticks: "outside",
    tickcolor: "#b9c2cc",
  };
  return {
    title: { text: plain(title), standoff: 8 },
    zeroline: false,
    showline: true,
    exponentformat: "e",
    minexponent: 5,
    ...look,
    ...settings,
  };
}

/** A pale upright stripe behind the trace, where something differs. */
export function band(timeS, kind) {
  const line = { color: CHANGE_COLORS[kind], width: 7 };
  const place = { x0: timeS / 60, x1: timeS / 60, yref: "paper", y0: 0, y1: 1 };
  return { type: "line", layer: "below", opacity: 0.2, line, ...place };
}

/** A plot that redraws itself from `figure()` when its size changes, and ends with the page. */
export function plot(page, label, figure, events = {}) {
  const node = el("div.plot", { role: "img", "aria-label": label });
  let listening = false;
  let waiting = null;

  /** Calls that come together, or while plotly loads, make one drawing. */
  const draw = () =>
    (waiting ??= loadPlotly()
      .finally(() => (waiting = null))
      .then(render));

  async function render() {
    if (page.signal.aborted || node.clientWidth === 0) return;
    const size = { width: node.clientWidth, height: node.clientHeight };
    const { data, layout } = figure(size);
    const font = { family: getComputedStyle(node).fontFamily, size: 12, color: "#46535f" };
    const hoverlabel = { bgcolor: "#fff", bordercolor: "#b9c2cc", font: { color: COLORS.ink } };
    const shared = {
      margin: MARGIN,
      showlegend: false,
      separators: `${DECIMAL_MARK} `,
      font,
      hoverlabel,
    };
    await Plotly.react(node, data, { ...size, ...shared, ...layout }, CONFIG);
    if (listening) return;
    listening = true;
    for (const [name, handler] of Object.entries(events)) node.on(name, handler);
    events.plotly_afterplot?.();
  }

  const watcher = new ResizeObserver(draw);
  watcher.observe(node);
  page.onLeave(() => {
    watcher.disconnect();
    if (listening) setTimeout(() => Plotly.purge(node), 2000); // once the next view has replaced it
  });
  loadPlotly();
  return { node, draw };
}
