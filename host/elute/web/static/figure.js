// A chromatogram as plotly data: the traces, each peak's baseline, and the labels that fit.

import { components, residualStrip } from "./fitted.js";
import { axis, band, COLORS, MARGIN, plain } from "./plot.js";
import { MIN, minutes, t, unitName } from "./words.js";

const LABEL_WIDTH_PX = 14;
const LETTER_PX = 6.2;
const LABEL_LETTERS = 24;

const inMinutes = (times) => times.map((time) => (time === null ? null : time / 60));

/** `scene` has traces, peaks, selected, guides, fromS, toS, and `levels` once zoomed by hand. */
export function figure(scene, size) {
  const [main] = scene.traces;
  const peaks = scene.peaks.filter((peak) => peak.rt_s >= scene.fromS && peak.rt_s <= scene.toS);
  const labelled = withRoomForLabel(peaks, scene, size);
  const unit = unitName(main?.unit ?? "");
  const hasTrace = main?.signal.length > 0;
  const strip = residualStrip(scene);
  const shaded = hasTrace && scene.selected?.baseline.length && !scene.selected.curve?.length;
  return {
    data: [
      ...(shaded ? [shading(main, scene.selected)] : []),
      ...components(scene),
      ...strip.data,
      ...scene.traces.map(curve).reverse(),
      hasTrace
        ? baselines(main, scene.peaks, (scene.toS - scene.fromS) / size.width)
        : sticks(peaks),
      apexes(peaks),
      ...(scene.trialLine ? [trialLine(scene.trialLine)] : []),
    ],
    layout: {
      xaxis: axis(`${t("Time")}, ${MIN}`, {
        range: inMinutes([scene.fromS, scene.toS]),
        ...strip.xaxis,
      }),
      yaxis: axis(t("Signal") + (unit && `, ${unit}`), {
        range: scene.levels ?? levels(scene, peaks, labelled, size),
        ...strip.yaxis,
      }),
      ...strip.layout,
      annotations: labelled.map((peak) => label(peak, peak === scene.selected)),
      shapes: [
        ...scene.guides.map(guide),
        ...scene.bands.map((each) => band(each.timeS, each.kind)),
      ],
      hovermode: "closest",
    },
  };
}

function line(x, y, color, width) {
  return {
    x: inMinutes(x),
    y,
    mode: "lines",
    line: { color, width, simplify: false },
    hoverinfo: "skip",
  };
}

const curve = (trace) => line(trace.times_s, trace.signal, trace.color ?? COLORS.line, 1.3);

function interpolate(times, values, at) {
  const after = times.findIndex((time) => time >= at);
  if (after <= 0) return values.at(after);
  const share = (at - times[after - 1]) / (times[after] - times[after - 1]);
  return values[after - 1] + share * (values[after] - values[after - 1]);
}

function apex(peak) {
  const [times, values] = [0, 1].map((column) => peak.baseline.map((corner) => corner[column]));
  return (interpolate(times, values, peak.rt_s) ?? 0) + (peak.height ?? peak.area);
}

/** Each baseline, with drop lines up to the trace, and ticks at its ends where there is room. */
function baselines(trace, peaks, perPixelS) {
  const drawn = (time) => time >= trace.times_s[0] && time <= trace.times_s.at(-1);
  const onTrace = ([time, level], tick) => [
    time,
    drawn(time) ? interpolate(trace.times_s, trace.signal, time) : level,
    tick,
  ];
  const corners = peaks
    .filter((peak) => peak.baseline.length)
    .flatMap(({ baseline, start_s, end_s, curve }) => {
      if (curve?.length) return [...baseline, [null, null]]; // a fitted peak has no drop lines
      const tick = end_s - start_s > LABEL_WIDTH_PX * perPixelS ? 7 : 0;
      return [
        onTrace(baseline[0], tick),
        ...baseline,
        onTrace(baseline.at(-1), tick),
        [null, null],
      ];
    });
  const drawing = line(
    corners.map(([time]) => time),
    corners.map(([, level]) => level),
    COLORS.baseline,
    1.2,
  );
  const marker = {
    symbol: "line-ns-open",
    size: corners.map(([, , tick]) => tick ?? 0),
    color: COLORS.baseline,
  };
  return { ...drawing, mode: "lines+markers", marker };
}

function trialLine(ends) {
  const drawing = line(...[0, 1].map((column) => ends.map((end) => end[column])), COLORS.ink, 1.5);
  return { ...drawing, line: { ...drawing.line, dash: "dash" } };
}

function sticks(peaks) {
  const times = peaks.flatMap((peak) => [peak.rt_s, peak.rt_s, null]);
  return line(
    times,
    peaks.flatMap((peak) => [0, apex(peak), null]),
    COLORS.line,
    2,
  );
}

function shading(trace, peak) {
  const outline = trace.times_s
    .map((time, index) => [time, trace.signal[index]])
    .filter(([time]) => time >= peak.start_s && time <= peak.end_s)
    .concat([...peak.baseline].reverse());
  const drawing = line(
    outline.map(([time]) => time),
    outline.map(([, level]) => level),
    COLORS.chosen,
    0,
  );
  return { ...drawing, fill: "toself", fillcolor: `${COLORS.chosen}99` };
}

function apexes(peaks) {
  const hovertext = peaks.map((peak) =>
    plain(`${peak.name ?? ""} ${minutes(peak.rt_s)} ${MIN}`.trim()),
  );
  const x = inMinutes(peaks.map((peak) => peak.rt_s));
  return {
    x,
    y: peaks.map(apex),
    mode: "markers",
    marker: { opacity: 0 },
    hovertext,
    hoverinfo: "text",
  };
}

function guide(time) {
  const dashes = { color: COLORS.ink, width: 1, dash: "dash" };
  return { type: "line", x0: time / 60, x1: time / 60, yref: "paper", y0: 0, y1: 1, line: dashes };
}

function labelText(peak) {
  const doubt = peak.flags.includes("ambiguous") ? "?" : "";
  const text = peak.name ?? minutes(peak.rt_s, 2);
  return (text.length > LABEL_LETTERS ? `${text.slice(0, LABEL_LETTERS - 1)}…` : text) + doubt;
}

function label(peak, selected) {
  const font = {
    size: 11,
    color: peak.name ? COLORS.ink : "#66737f",
    weight: selected ? 700 : 400,
  };
  const place = { x: peak.rt_s / 60, y: apex(peak), yanchor: "bottom", yshift: 4, textangle: -90 };
  return { text: plain(labelText(peak)), font, showarrow: false, ...place };
}

/** The selected peak first, then by height: a label is dropped if it would touch an earlier one. */
function withRoomForLabel(peaks, scene, size) {
  const gapS = (LABEL_WIDTH_PX * (scene.toS - scene.fromS)) / (size.width - MARGIN.l - MARGIN.r);
  const rank = (peak) =>
    peak === scene.selected ? Number.MAX_VALUE : Math.abs(peak.height ?? peak.area);
  const kept = [];
  for (const peak of peaks.filter((each) => !isSolvent(each)).sort((a, b) => rank(b) - rank(a))) {
    if (kept.every((other) => Math.abs(other.rt_s - peak.rt_s) >= gapS)) kept.push(peak);
  }
  return kept;
}

const isSolvent = (peak) => peak.flags.includes("solvent");

/** A small rider far up the solvent's flank would set the scale as the solvent itself would. */
function isHighOnSolvent(peak, peaks) {
  const under = peaks.find(
    (each) => isSolvent(each) && each.start_s < peak.rt_s && peak.rt_s < each.end_s,
  );
  return under?.baseline.length > 0 && apex(peak) - under.baseline[0][1] > 2 * peak.height;
}

/** The signal's range, with room for the labels. The solvent is let run off the top. */
function levels(scene, peaks, labelled, size) {
  const others = peaks.filter((peak) => !isSolvent(peak) && !isHighOnSolvent(peak, scene.peaks));
  const solvents = others.length ? scene.peaks.filter(isSolvent) : [];
  let [low, high] = [Infinity, -Infinity];
  for (const { times_s, signal } of scene.traces) {
    times_s.forEach((time, index) => {
      if (time < scene.fromS || time > scene.toS) return;
      low = Math.min(low, signal[index]);
      if (!solvents.some((peak) => time >= peak.start_s && time <= peak.end_s))
        high = Math.max(high, signal[index]);
    });
  }
  if (low === Infinity) low = 0;
  high = others.reduce((most, peak) => Math.max(most, apex(peak)), Math.max(high, low));
  const heightPx = size.height - MARGIN.t - MARGIN.b;
  const needs = (peak) =>
    (apex(peak) - low) /
    (0.97 - Math.min(0.5, (labelText(peak).length * LETTER_PX + 10) / heightPx));
  const span =
    Math.max((high - low) * 1.06, ...labelled.filter((peak) => apex(peak) <= high).map(needs)) || 1;
  // There is room under a chosen peak, to drag its baseline down.
  return [low - (scene.selected ? 0.1 : 0.03) * span, low + span];
}
