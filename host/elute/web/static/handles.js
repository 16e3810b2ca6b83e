// Grips on the chosen peak: two that drag its limits sideways, and two that drag its baseline.

import { el } from "./dom.js";
import { MARGIN } from "./plot.js";
import { t } from "./words.js";

const LEAST_WIDTH_PX = 24; // on a narrower peak the grips would cover one another
const LABELS = { limit: t("Drag to move this limit"), level: t("Drag to move the baseline") };

/**
 * `show(grips)` takes { kinds, ends: [[timeS, level], [timeS, level]], onDrag, onDrop }, or null.
 * `onDrag(kind, side, value)` hears a time for the kind "limit", and a level for the kind "level".
 */
export function handles(plotNode) {
  let grips = null;
  const made = ["limit", "level"].flatMap((kind) =>
    [0, 1].map((side) => {
      const node = el(`div.grip.${kind}`, { hidden: true, title: LABELS[kind] });
      node.onpointerdown = (down) => drag(node, down, kind, side);
      return { node, kind, side };
    }),
  );

  /** Each axis as the pixels and the values at its two ends. */
  function axes() {
    const { xaxis, yaxis, width, height } = plotNode.layout;
    const tall = height - MARGIN.t - MARGIN.b;
    return {
      limit: [[MARGIN.l, width - MARGIN.r], xaxis.range.map((minute) => minute * 60)],
      level: [yaxis.domain.map((share) => MARGIN.t + tall * (1 - share)), yaxis.range],
    };
  }

  function place() {
    if (!plotNode.layout) return;
    const { limit, level } = axes();
    const points = (grips?.ends ?? []).map(([timeS, value]) => [
      between(limit[1], limit[0], timeS),
      between(level[1], level[0], value),
    ]);
    const roomy = grips && (grips.held || points[1][0] - points[0][0] >= LEAST_WIDTH_PX);
    for (const { node, kind, side } of made) {
      if (!node.parentNode) plotNode.append(node);
      const [x, y] = points[side] ?? [];
      const inView = within(limit[0], x) === x && (kind === "limit" || within(level[0], y) === y);
      node.hidden = !(roomy && inView && grips.kinds.includes(kind));
      node.style.left = `${x}px`;
      node.style.top = `${kind === "level" ? y : MARGIN.t}px`;
      if (kind === "limit") node.style.height = `${level[0][0] - MARGIN.t}px`;
    }
  }

  function drag(node, down, kind, side) {
    down.stopPropagation();
    down.preventDefault();
    node.setPointerCapture(down.pointerId);
    const [pixels, values] = axes()[kind];
    const along = (event) => (kind === "limit" ? event.clientX : event.clientY);
    const from = between(values, pixels, grips.ends[side][kind === "limit" ? 0 : 1]);
    let moved = false;
    node.onpointermove = (event) => {
      moved ||= Math.abs(along(event) - along(down)) >= 2;
      const pixel = within(pixels, from + along(event) - along(down));
      if (moved) grips?.onDrag(kind, side, between(pixels, values, pixel));
    };
    node.onlostpointercapture = () => {
      node.onpointermove = node.onlostpointercapture = null;
      if (moved) grips?.onDrop();
    };
  }

  return { place, show: (wanted) => ((grips = wanted), place()) };
}

const between = ([a, b], [from, to], at) => from + ((at - a) / (b - a)) * (to - from);

const within = (ends, at) => Math.min(Math.max(at, Math.min(...ends)), Math.max(...ends));
