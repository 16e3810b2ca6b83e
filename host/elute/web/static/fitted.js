// A fit on the chromatogram: each component over its baseline, and the residuals in a strip below.

import { axis, OVERLAY_COLORS } from "./plot.js";
import { t } from "./words.js";

const STRIP = 0.17; // of the plot's height
const RESIDUAL_COLOR = "#5c6b7a";

const inView = (scene, fromS, toS) => toS >= scene.fromS && fromS <= scene.toS;

/** A component's tails reach under its neighbours, so it stands on their baselines too. */
function levelUnder(peaks) {
  const corners = peaks.flatMap((peak) => peak.baseline);
  return (time) => {
    const after = corners.findIndex(([at]) => at >= time);
    if (after <= 0) return corners.at(after)[1];
    const [[fromS, from], [toS, to]] = [corners[after - 1], corners[after]];
    return from + ((to - from) * (time - fromS)) / (toS - fromS);
  };
}

export function components(scene) {
  return (scene.residuals ?? []).flatMap((row) => {
    const peaks = scene.peaks.filter((peak) => row.peaks_s.includes(peak.rt_s));
    if (!peaks.length || !inView(scene, peaks[0].start_s, peaks.at(-1).end_s)) return [];
    const level = levelUnder(peaks);
    return peaks.map((peak, index) => {
      const points = peak.curve.filter(([at]) => at >= peaks[0].start_s && at <= peaks.at(-1).end_s);
      const color = OVERLAY_COLORS[index % 2];
      return {
        x: points.map(([time]) => time / 60),
        y: points.map(([time, height]) => level(time) + height),
        mode: "lines",
        line: { color, width: peak === scene.selected ? 2.6 : 1.2, shape: "spline" },
        hoverinfo: "skip",
      };
    });
  });
}

/** The strip's data and axes. There is none unless a fitted peak is in view. */
export function residualStrip(scene) {
  const rows = (scene.residuals ?? []).filter((row) =>
    inView(scene, row.times_s[0], row.times_s.at(-1)),
  );
  if (rows.length === 0) return { data: [], xaxis: {}, yaxis: { domain: [0, 1] }, layout: {} };
  const shown = rows.flatMap((row) =>
    row.values.filter((_, index) => inView(scene, row.times_s[index], row.times_s[index])),
  );
  const reach = 1.15 * shown.reduce((most, value) => Math.max(most, Math.abs(value)), 0) || 1;
  const line = {
    x: rows.flatMap((row) => [...row.times_s.map((time) => time / 60), null]),
    y: rows.flatMap((row) => [...row.values, null]),
    yaxis: "y2",
    mode: "lines",
    line: { color: RESIDUAL_COLOR, width: 1 },
    hoverinfo: "skip",
  };
  const strip = { domain: [0, STRIP], range: [-reach, reach], nticks: 3, fixedrange: true };
  return {
    data: [line],
    xaxis: { anchor: "y2" },
    yaxis: { domain: [STRIP + 0.04, 1] },
    layout: { yaxis2: axis(t("Residual"), strip) },
  };
}
