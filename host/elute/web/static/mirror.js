// A batch above its reference run, which is aligned in time, scaled, and drawn upside down.

import { axis, band, CHANGE_COLORS, COLORS, MARGIN, OVERLAY_COLORS, plain } from "./plot.js";
import { MIN, minutes, t, unitName } from "./words.js";

const LABEL_GAP_PX = 14;
const LABEL_LETTERS = 22;
const SIGNS = { new: "+", gone: "−", larger: "↑", smaller: "↓" };
export const REFERENCE_COLOR = OVERLAY_COLORS.at(-1);

/** `pairs` are times in the reference (0) and in the batch (1); `from` says which one is given. */
export function mapTime(pairs, timeS, from) {
  const after = Math.max(
    pairs.findIndex((pair) => pair[from] >= timeS),
    1,
  );
  const [a, b] = [pairs[after - 1], pairs[after]];
  const share = (timeS - a[from]) / (b[from] - a[from] || 1);
  return a[1 - from] + share * (b[1 - from] - a[1 - from]);
}

/** `scene.mirror` is what the route gives, and `scene.traces` are the batch's and the reference's. */
export function mirrorFigure(scene, size) {
  const { batch, reference, scale, times_s: pairs, differences } = scene.mirror;
  const heightPerArea = usualHeightPerArea(batch.peaks) ?? usualHeightPerArea(reference.peaks) ?? 1;
  const sides = [
    { ...batch, trace: scene.traces[0], at: (timeS) => timeS, by: 1, color: COLORS.line },
    {
      ...reference,
      trace: scene.traces[1],
      at: (timeS) => mapTime(pairs, timeS, 0),
      by: -scale,
      color: REFERENCE_COLOR,
    },
  ];
  const height = (peak) => peak.height ?? peak.area * heightPerArea;
  const inView = (timeS) => timeS >= scene.fromS && timeS <= scene.toS;
  const drawn = sides.map((side) => {
    const sticks = side.peaks.flatMap((peak) => [[peak.rt_s, 0], [peak.rt_s, height(peak)], null]);
    const points = side.trace?.signal.length
      ? side.trace.times_s.map((timeS, at) => [
          timeS,
          side.sign * (side.trace.signal[at] - side.level),
        ])
      : sticks;
    return {
      x: points.map((point) => point && side.at(point[0]) / 60),
      y: points.map((point) => point && side.by * point[1]),
      mode: "lines",
      line: { color: side.color, width: 1.3, simplify: false },
      hoverinfo: "skip",
    };
  });
  const apexes = sides.flatMap((side) =>
    side.peaks
      .filter((peak) => !peak.flags.includes("solvent") && inView(side.at(peak.rt_s)))
      .map((peak) => ({ peak, x: side.at(peak.rt_s) / 60, y: side.by * height(peak) })),
  );
  const tallest = (values) => values.reduce((most, y) => Math.max(most, Math.abs(y)), 0);
  const reach = 1.08 * (tallest(apexes.map(({ y }) => y)) || tallest(drawn[0].y) || 1);
  const hover = {
    x: apexes.map(({ x }) => x),
    y: apexes.map(({ y }) => y),
    hovertext: apexes.map(({ peak }) =>
      plain(`${peak.name ?? ""} ${minutes(peak.rt_s)} ${MIN}`.trim()),
    ),
    mode: "markers",
    marker: { opacity: 0 },
    hoverinfo: "text",
  };
  const marked = differences.filter((each) => inView(each.rt_s));
  const unit = unitName(scene.traces[0]?.unit ?? "");
  return {
    data: [...drawn, hover],
    layout: {
      xaxis: axis(`${t("Time")}, ${MIN}`, { range: [scene.fromS / 60, scene.toS / 60] }),
      yaxis: axis(t("Signal") + (unit && `, ${unit}`), {
        range: scene.levels ?? [-reach, reach],
        domain: [0, 1],
      }),
      shapes: marked.map((each) => band(each.rt_s, each.change)),
      annotations: withRoom(marked, scene, size).map(label),
      hovermode: "closest",
    },
  };
}

/** For a table that has areas alone. */
function usualHeightPerArea(peaks) {
  const ratios = peaks.filter((peak) => peak.height).map((peak) => peak.height / peak.area);
  return ratios.sort((a, b) => a - b)[ratios.length >> 1];
}

function withRoom(marked, scene, size) {
  const gapS = (LABEL_GAP_PX * (scene.toS - scene.fromS)) / (size.width - MARGIN.l - MARGIN.r);
  const gain = (each) => Math.abs(each.area_pct - each.reference_pct);
  const kept = [];
  for (const each of [...marked].sort((a, b) => gain(b) - gain(a)))
    if (kept.every((other) => Math.abs(other.rt_s - each.rt_s) >= gapS)) kept.push(each);
  return kept;
}

/** What the batch has gained is named at the top, and what it has lost at the bottom. */
function label({ change, name, rt_s }) {
  const gained = change === "new" || change === "larger";
  return {
    text: plain(`${SIGNS[change]} ${(name ?? minutes(rt_s, 2)).slice(0, LABEL_LETTERS)}`),
    font: { size: 11, color: CHANGE_COLORS[change] },
    showarrow: false,
    textangle: -90,
    x: rt_s / 60,
    xanchor: "right",
    xshift: -2,
    yref: "paper",
    y: Number(gained),
    yanchor: gained ? "top" : "bottom",
  };
}
