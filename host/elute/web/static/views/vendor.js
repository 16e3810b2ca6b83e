// The peak table that the vendor's software stored in the file, beside ours.

import { get } from "../api.js";
import { el, facts, fill, notice, table } from "../dom.js";
import { figures, fixed, MIN, minutes, signed, t, unitName } from "../words.js";

const NOTABLE_PCT = 5;

export function vendorPanel(run, chart) {
  const node = el("div.stack");

  function show(found) {
    if (!node.isConnected) return;
    const timeOf = (pair) => pair.rt_s ?? pair.vendor_rt_s;
    const kindOf = (pair) => {
      if (pair.rt_s === null) return "gone";
      if (pair.vendor_rt_s === null) return "new";
      return Math.abs(pair.difference_pct) > NOTABLE_PCT ? "changed" : null;
    };
    const difference = (pair) => {
      const words = { gone: t("only the vendor's"), new: t("only ours") }[kindOf(pair)];
      const text = words ?? (pair.difference_pct !== null && `${signed(pair.difference_pct, 2)} %`);
      return kindOf(pair) ? el("span.badge.incomplete", text) : text;
    };
    const unit = found.unit && `, ${unitName(found.unit)}·${unitName("s")}`;
    const comparable = found.median_difference_pct !== null;
    const columns = [
      [t("Name"), (pair) => el("span.name", pair.name)],
      [`>${t("Vendor's time")}, ${MIN}`, (pair) => minutes(pair.vendor_rt_s)],
      [`>${t("Our time")}, ${MIN}`, (pair) => minutes(pair.rt_s)],
      [`>${t("Vendor's area")}${comparable ? unit : ""}`, (pair) => figures(pair.vendor_area)],
      [`>${t("Our area")}${unit}`, (pair) => figures(pair.area)],
      [`>${t("Difference")}`, difference],
    ];
    const rows = found.peaks.map((pair) => columns.map(([, cell]) => cell(pair)));
    const share = (count) => t("{count} of {total}", { count, total: found.vendor_peaks });
    fill(
      node,
      facts([
        [t("The vendor's peaks that we find"), share(found.found)],
        [t("Areas within 2 %"), comparable && share(found.within_2_pct)],
        [t("Areas within 5 %"), comparable && share(found.within_5_pct)],
        [t("Median difference"), comparable && `${fixed(found.median_difference_pct, 2)} %`],
        [t("Peaks that only we find"), String(found.only_ours)],
      ]),
      chart.linked(
        table(
          columns.map(([header]) => header),
          rows,
        ),
        (at) => timeOf(found.peaks[at]),
        (at) => {
          const theirs = found.vendor_table.find(
            (peak) => peak.rt_s === found.peaks[at].vendor_rt_s,
          );
          const selected = run.peaks.find((peak) => peak.rt_s === found.peaks[at].rt_s) ?? null;
          chart.update({
            selected,
            guides: [theirs?.start_s, theirs?.end_s].filter((time) => time != null),
          });
        },
      ),
      el(
        "p.muted",
        t(
          "Click a row to see the peak. Dashed lines are the vendor's limits, where the file has them.",
        ),
      ),
    );
    const bands = found.peaks
      .filter(kindOf)
      .map((pair) => ({ timeS: timeOf(pair), kind: kindOf(pair) }));
    chart.update({ bands });
  }

  get(`runs/${run.id}/vendor`).then(show, (error) => fill(node, notice("fail", error.message)));
  return fill(node, el("p.muted", t("Comparing…")));
}
