// Control charts: one figure of one product, check sample or column, from run to run.

import { get, post } from "../api.js";
import {
  actions,
  bullets,
  button,
  card,
  dialog,
  el,
  empty,
  facts,
  fill,
  latestOnly,
  link,
  notice,
  table,
} from "../dom.js";
import { field, fields, form, input, remembered, required, select } from "../forms.js";
import { keepingFocus, whenLabChanges } from "../live.js";
import { editedBadge, simulatedBadge, verdictBadge } from "../marks.js";
import { plot } from "../plot.js";
import { runLabel } from "../runs.js";
import { figures, moment, shortest, t } from "../words.js";
import { controlFigure } from "./control-plot.js";

const LISTED = 50;
const NOTICES = { out: "fail", warning: "incomplete" };

export async function trendsTab(page) {
  const state = remembered(page, "chart", {});
  const fetchLatest = latestOnly(() => get("chart", { ...state, lenient: true }));
  let chart = await fetchLatest().catch((error) =>
    error.status === 404 ? null : Promise.reject(error),
  );
  if (!chart) {
    whenLabChanges(page, page.reload);
    const text = t("Screen a few batches, then follow any of their components here.");
    return card("", empty(t("Nothing to follow yet"), text));
  }
  const [choices, status, about, list] = [
    el("div"),
    el("div", { role: "status" }),
    el("div.stack"),
    el("div"),
  ];
  const place = (point) =>
    chart.series.kind === "column" ? `column-test/${point.result_id}` : `screen/${point.run_id}`;
  const drawing = plot(page, t("Control chart"), () => controlFigure(chart), {
    plotly_click: ({ points }) => page.go(place(chart.points[points[0].pointIndex])),
  });
  const refresh = async () => ((chart = await fetchLatest()), draw());

  function draw() {
    const { series, figure, component, method, points } = chart;
    Object.assign(state, { series: series.key, figure, component, method });
    const choice = (label, key, offered, onchange = refresh) =>
      offered.length > 0 && field(label, select(state, key, offered, onchange));
    const another = () => ((state.method = ""), refresh());
    const offered = fields(
      choice(
        t("Product or check sample"),
        "series",
        chart.others.map(({ key, title }) => [key, title]),
        another,
      ),
      choice(
        t("What to chart"),
        "figure",
        chart.figures.map(({ key, title }) => [key, title]),
      ),
      choice(
        t("Component"),
        "component",
        chart.components.map(({ key, name }) => [key, name]),
      ),
      chart.methods.length > 1 &&
        choice(
          t("Method"),
          "method",
          chart.methods.map((name) => [name, name]),
        ),
    );
    keepingFocus(choices, () => fill(choices, offered));
    fill(
      status,
      notice(NOTICES[points.at(-1)?.control] ?? "note", [
        chart.summary,
        " ",
        series.simulated && simulatedBadge(),
      ]),
    );
    keepingFocus(about, () => fill(about, limitFacts(chart), key(), restarting(chart, refresh)));
    keepingFocus(list, () => fill(list, points.length > 0 && card("", pointTable(chart, place))));
    drawing.draw();
  }

  const key = () =>
    el(
      "div.muted",
      bullets([
        ...chart.notes,
        t(
          "● in control, ◆ warning, ✕ out of control; hollow if the run failed. Dashed lines are ±3σ, dotted ones ±2σ. The violet line is the moving average.",
        ),
        ...(chart.points.some((each) => each.edited)
          ? [t("A square frames a result that was edited by hand.")]
          : []),
      ]),
    );

  whenLabChanges(page, refresh);
  draw();
  return [card("", choices, status, drawing.node, about), list];
}

function limitFacts({ limits, provisional, specification }) {
  // Enough digits to tell the limits apart, since retention may vary in its fifth.
  const digits = limits && Math.ceil(Math.log10(Math.abs(limits.mean) / limits.sd + 1)) + 2;
  const shown = (value) => figures(value, Math.min(Math.max(digits, 3), 9));
  const bounds = ({ min_pct: least, max_pct: most }) => {
    if (least != null && most != null) return `${shortest(least)} … ${shortest(most)}`;
    return least != null ? `≥ ${shortest(least)}` : most != null && `≤ ${shortest(most)}`;
  };
  return facts([
    [t("Mean"), limits && shown(limits.mean)],
    [t("Standard deviation, σ"), limits && figures(limits.sd, 2)],
    [
      provisional ? t("Provisional control limits") : t("Control limits"),
      limits && `${shown(limits.lower)} … ${shown(limits.upper)}`,
    ],
    [t("Specification"), specification && bounds(specification)],
  ]);
}

function pointTable(chart, place) {
  const row = (each) => [
    link(each.run_id, place(each)),
    el("span.name", each.sample),
    el("span.nowrap", moment(each.at)),
    figures(each.value),
    [
      each.signals.map((words) => el(`span.badge.${NOTICES[each.control]}`, words)),
      each.out_of_specification && el("span.badge.fail", t("outside the specification")),
    ],
    [verdictBadge(each.verdict), editedBadge(each)],
  ];
  const headers = [
    t("Run"),
    t("Sample"),
    t("Injected"),
    `>${chart.figure_title}`,
    t("Signals"),
    t("Verdict"),
  ];
  return table(headers, chart.points.slice(-LISTED).reverse().map(row));
}

function restarting({ points, started_at_run: start }, onChanged) {
  const ask = (title, undo) => () => {
    const state = undo ? { run: start } : {};
    const runs = points
      .map((each) => [each.run_id, runLabel({ ...each, id: each.run_id })])
      .reverse();
    const hint = t("After a new column, say. Every chart of this series then takes new limits.");
    const content = [
      !undo && field(t("First run"), select(state, "run", runs), hint),
      field(t("Reason"), input(state, "reason")),
    ];
    dialog(title, (close) =>
      form(content, title, async () => {
        required(state, "reason");
        await post(`runs/${state.run}/chart-start`, { reason: state.reason, undo });
        close();
        await onChanged();
      }),
    );
  };
  const back = start && t("Take back the start at {run}", { run: start });
  return actions(
    points.length > 0 && button(t("Start afresh…"), ask(t("Start afresh"), false)),
    start && button(back, ask(back, true), "quiet"),
  );
}
