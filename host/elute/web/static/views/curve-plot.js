// A calibration curve: its standards and its sample above, and the residuals below.

import { card } from "../dom.js";
import { axis, COLORS, plot } from "../plot.js";
import { t } from "../words.js";

const STEPS = 80;

export function curvePlot(page, curve) {
  const { levels, coefficients, readings } = curve;
  const amounts = levels.map((level) => level.amount);
  const along = Array.from({ length: STEPS + 1 }, (_, n) => (Math.max(...amounts) * n) / STEPS);
  const response = (x) => coefficients.reduce((sum, b, power) => sum + b * x ** power, 0);
  const dots = (key, more) => ({
    x: amounts,
    y: levels.map((level) => level[key]),
    mode: "markers",
    marker: { color: COLORS.line, size: 8 },
    hoverinfo: "x+y",
    ...more,
  });
  const line = { color: COLORS.line, width: 1.2 };
  const sample = curve.amount !== null && {
    x: [curve.amount],
    y: [readings.reduce((sum, each) => sum + each) / readings.length],
    error_x: { type: "constant", value: curve.amount_u ?? 0, color: COLORS.baseline },
    mode: "markers+text",
    text: [t("Sample")],
    textposition: "top left",
    marker: { color: COLORS.baseline, size: 9, symbol: "diamond" },
    hoverinfo: "x+y",
  };
  const data = [
    { x: along, y: along.map(response), mode: "lines", line, hoverinfo: "skip" },
    dots("response"),
    dots("residual", { yaxis: "y2" }),
    sample,
  ].filter(Boolean);
  const amount = curve.mass_ratio ? t("Mass ratio to the internal standard") : t("Amount");
  const layout = () => ({
    xaxis: axis([amount, curve.unit].filter(Boolean).join(", "), { anchor: "y2" }),
    yaxis: axis(curve.internal_standard ? t("Area ratio") : t("Response"), { domain: [0.34, 1] }),
    yaxis2: axis(t("Residual"), { domain: [0, 0.26], zeroline: true }),
  });
  const { node } = plot(page, t("Calibration curve"), () => ({ data, layout: layout() }));
  node.style.height = "420px";
  return card("", node);
}
