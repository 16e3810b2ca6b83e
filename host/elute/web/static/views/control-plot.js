// A control chart as plotly data: the results and their limits above, the moving ranges below.

import { axis, COLORS, MARGIN, plain } from "../plot.js";
import { figures, moment, shortest, t, tc } from "../words.js";

const GREY = "#8a96a3";
const AVERAGE = "#9b3fb5";
const STRIP = 0.17; // of the plot's height, for the moving ranges
const NEAR = 3; // a specification limit further off than so many spans would flatten the chart
const LOOKS = {
  out: ["x", COLORS.fail],
  warning: ["diamond", COLORS.incomplete],
  in: ["circle", COLORS.line],
};

export function controlFigure(chart) {
  const { points = [], limits, specification } = chart ?? {};
  const x = points.map((_, at) => at);
  const values = points.map((each) => each.value);
  const own = [...values, ...(limits ? [limits.lower, limits.upper] : [])];
  const [least, most] = own.length ? [Math.min(...own), Math.max(...own)] : [0, 1];
  const bounds = [
    [specification?.min_pct, (limit) => t("Specification: at least {limit}", { limit })],
    [specification?.max_pct, (limit) => t("Specification: at most {limit}", { limit })],
  ].filter(([y]) => y != null);
  const isNear = ([y]) => !limits || Math.max(least - y, y - most) <= NEAR * (most - least);
  const shown = [least, most, ...bounds.filter(isNear).map(([y]) => y)];
  const [low, high] = [Math.min(...shown), Math.max(...shown)];
  const slack = 0.1 * (high - low) || 0.02 * Math.abs(high) || 0.01;
  const rules = [
    ...bounds.filter(isNear).map(([y]) => rule(y, COLORS.fail, "solid")),
    ...(limits
      ? [
          rule(limits.mean, GREY, "solid"),
          rule(limits.lower, COLORS.ink, "dash"),
          rule(limits.upper, COLORS.ink, "dash"),
          rule(limits.mean - 2 * limits.sd, GREY, "dot"),
          rule(limits.mean + 2 * limits.sd, GREY, "dot"),
          { ...rule(limits.upper_range, COLORS.ink, "dash"), yref: "y2" },
        ]
      : []),
  ];
  // Those of the specification are named inside the plot, so that they never cover the others.
  const boundLabel = ([y, words]) => {
    const arrow = isNear([y]) ? "" : y > high ? " ↑" : " ↓";
    const above = isNear([y]) || y < low;
    return {
      ...label(words(shortest(y)) + arrow, COLORS.fail),
      x: 0,
      y: Math.min(Math.max(y, low - slack), high + slack),
      yanchor: above ? "bottom" : "top",
    };
  };
  const labels = [
    ...bounds.map(boundLabel),
    ...(limits
      ? [
          { ...label("+3σ", COLORS.ink), x: 1, y: limits.upper, yanchor: "bottom" },
          { ...label("−3σ", COLORS.ink), x: 1, y: limits.lower, yanchor: "top" },
        ]
      : []),
  ];
  const look = (each) => LOOKS[each.control ?? "in"];
  const results = {
    x,
    y: values,
    customdata: points.map((each) => each.run_id),
    hovertext: points.map((each) =>
      [
        `${each.run_id} · ${each.sample} · ${moment(each.at)}: ${figures(each.value)}`,
        ...each.signals,
        ...(each.edited ? [t("edited by hand")] : []),
      ]
        .map(plain)
        .join("<br>"),
    ),
    hoverinfo: "text",
    mode: "lines+markers",
    line: { color: "#b9c2cc", width: 1 },
    marker: {
      size: points.length > 80 ? 6 : 10,
      color: points.map((each) => look(each)[1]),
      symbol: points.map((each) => look(each)[0] + (each.verdict === "fail" ? "-open" : "")),
    },
  };
  const edited = x.filter((at) => points[at].edited);
  const frames = {
    x: edited,
    y: edited.map((at) => values[at]),
    mode: "markers",
    marker: { symbol: "square-open", size: 18, color: COLORS.incomplete },
    hoverinfo: "skip",
  };
  const thin = (key, color, more) => ({
    x,
    y: points.map((each) => each[key]),
    mode: "lines",
    line: { color, width: 1.2 },
    hoverinfo: "skip",
    ...more,
  });
  const tickvals = x.filter((at) => at % Math.ceil(points.length / 15) === 0);
  const ticktext = tickvals.map((at) => points[at].run_id);
  const span = [-0.5, Math.max(points.length - 0.5, 0.5)];
  return {
    data: [thin("ewma", AVERAGE), thin("moving_range", GREY, { yaxis: "y2" }), results, frames],
    layout: {
      margin: { ...MARGIN, r: 44 },
      xaxis: axis(t("Runs, in order of injection"), {
        tickvals,
        ticktext,
        range: span,
        anchor: "y2",
        fixedrange: true,
      }),
      yaxis: axis(chart?.figure_title ?? "", {
        range: [low - slack, high + slack],
        domain: [STRIP + 0.05, 1],
        automargin: true,
        fixedrange: true,
        minexponent: 9,
      }),
      yaxis2: axis(tc("moving range", "Range"), {
        domain: [0, STRIP],
        rangemode: "tozero",
        nticks: 3,
        fixedrange: true,
        minexponent: 9,
      }),
      shapes: rules,
      annotations: labels,
      hovermode: "closest",
    },
  };
}

const rule = (y, color, dash) => ({
  type: "line",
  layer: "below",
  xref: "paper",
  x0: 0,
  x1: 1,
  y0: y,
  y1: y,
  line: { color, width: 1, dash },
});

const label = (text, color) => ({
  text: plain(text),
  font: { size: 11, color },
  showarrow: false,
  xref: "paper",
  xanchor: "left",
});
