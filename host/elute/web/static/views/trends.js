// One component over the batches, against a profile's limits.

import { get } from "../api.js";
import { card, debounced, el, empty, fill, latestOnly, link, table } from "../dom.js";
import { field, fields, input, remembered, select } from "../forms.js";
import { simulatedBadge, verdictBadge } from "../marks.js";
import { axis, COLORS, plain, plot } from "../plot.js";
import { fixed, moment, t } from "../words.js";

const LISTED = 50;
const SYMBOLS = { pass: "circle", fail: "x", incomplete: "diamond" };

export async function trendsTab(page) {
  const [{ components }, { profiles }] = await Promise.all([get("components"), get("profiles")]);
  if (components.length === 0) {
    const text = t("Screen a few batches, then follow any of their components here.");
    return card("", empty(t("Nothing to follow yet"), text));
  }
  const state = remembered(page, "trend", {});
  const list = el("div");
  const fetchLatest = latestOnly(() => get("amounts", state));
  let trend = { amounts: [] };
  const chart = plot(page, t("Trend"), () => figure(trend), {
    plotly_click: ({ points }) => page.go(`screen/${points[0].customdata}`),
  });

  async function draw() {
    trend = await fetchLatest();
    const row = (each) => [
      link(each.run_id, `screen/${each.run_id}`),
      [el("span.name", each.sample), each.simulated && simulatedBadge()],
      el("span.nowrap", moment(each.at)),
      fixed(each.pct, 2),
      verdictBadge(each.verdict),
    ];
    const headers = [
      t("Run"),
      t("Sample"),
      t("Injected"),
      `>${t("Area %")}`,
      t("The oil's verdict"),
    ];
    fill(
      list,
      trend.amounts.length
        ? table(headers, trend.amounts.slice(-LISTED).reverse().map(row))
        : el("p.muted", t("No run matches.")),
    );
    await chart.draw();
  }

  const choices = fields(
    field(
      t("Component"),
      select(
        state,
        "component",
        components.map(({ key, name }) => [key, name]),
      ),
    ),
    field(t("Samples whose name has"), input(state, "search", { type: "search" })),
    field(
      t("Limits"),
      select(state, "profile", [
        ["", t("None")],
        ...profiles.map(({ name, title }) => [name, title]),
      ]),
    ),
  );
  const key = t(
    "Each mark shows the oil's verdict: ● pass, ✕ fail, ◆ incomplete; hollow if simulated. A run is left out if it is not screened, or its peak is clipped or in doubt, or it was corrected since.",
  );
  choices.oninput = debounced(draw);
  draw();
  return [card("", choices, chart.node, el("p.muted", key)), card("", list)];
}

function figure({ amounts, limit }) {
  const shares = amounts.map((each) => each.pct);
  const bounds = [limit?.min_pct, limit?.max_pct].filter((bound) => bound != null);
  const rule = (y) => ({
    type: "line",
    xref: "paper",
    x0: 0,
    x1: 1,
    y0: y,
    y1: y,
    line: { color: COLORS.fail, width: 1, dash: "dash" },
  });
  const points = {
    x: amounts.map((_, index) => index),
    y: shares,
    customdata: amounts.map((each) => each.run_id),
    hovertext: amounts.map((each) =>
      plain(`${each.run_id} · ${each.sample} · ${moment(each.at)}: ${fixed(each.pct, 2)} %`),
    ),
    hoverinfo: "text",
    mode: "lines+markers",
    line: { color: "#b9c2cc", width: 1 },
    marker: {
      size: amounts.length > 200 ? 4 : 10,
      color: amounts.map((each) => COLORS[each.verdict] ?? COLORS.line),
      symbol: amounts.map(
        (each) => (SYMBOLS[each.verdict] ?? "square") + (each.simulated ? "-open" : ""),
      ),
    },
  };
  const tickvals = points.x.filter((index) => index % Math.ceil(amounts.length / 10) === 0);
  const ticks = {
    tickvals,
    ticktext: tickvals.map((index) => amounts[index].run_id),
    fixedrange: true,
  };
  const [low, high] = [Math.min(...shares, ...bounds), Math.max(...shares, ...bounds)];
  const slack = Math.max(0.12 * (high - low), 0.02 * high, 0.01);
  return {
    data: [points],
    layout: {
      xaxis: axis(t("Runs, in order of injection"), ticks),
      yaxis: axis(t("Area %"), {
        range: amounts.length ? [low - slack, high + slack] : [0, 1],
        fixedrange: true,
      }),
      shapes: bounds.map(rule),
    },
  };
}
