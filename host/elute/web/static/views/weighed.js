// A screening's weighed internal standard: the fields for it, and what comes of it.

import { bullets, card, el, facts, more, table } from "../dom.js";
import { field, fields, input, numberInput } from "../forms.js";
import { verdictBadge } from "../marks.js";
import { figures, fixed, MIN, minutes, t, tc, unitName, withUnit } from "../words.js";

const SOURCES = {
  measured: tc("factor", "measured"),
  predicted: tc("factor", "predicted"),
  assumed: tc("factor", "assumed"),
};

export function weighingFields(state) {
  return more(
    t("Test for dilution with a fatty oil"),
    fields(
      field(t("Internal standard"), input(state, "internal_standard"), t("Weighed into the oil")),
      field(t("Internal standard's mass"), numberInput(state, "standard_mass", unitName("mg"))),
      field(t("Sample's mass"), numberInput(state, "sample_mass", unitName("g"))),
    ),
  );
}

export const weighingAsked = (state) => ({
  standard_mass: withUnit(state.standard_mass ?? "", "mg"),
  sample_mass: withUnit(state.sample_mass ?? "", "g"),
});

export function amountCards(analysis) {
  const { mass_balance, amounts, dates, peaks } = analysis;
  return [
    mass_balance && balance(mass_balance, peaks),
    amounts.length > 0 && onCurves(amounts),
    datesCard(dates),
  ];
}

export const datesCard = (dates) =>
  dates?.length > 0 && card("", facts(dates.map(({ label, shown }) => [label, shown])));

function balance(found, peaks) {
  const percent = (value) => value != null && `${fixed(value, 1)} %`;
  const headers = [`>${t("Time")}, ${MIN}`, t("Name"), ">K", t("K is"), `>${t("Mass %")}`];
  const row = (peak) => [
    minutes(peak.rt_s),
    peak.name ?? "",
    figures(peak.k, 3),
    SOURCES[peak.k_from],
    fixed(peak.mass_pct, 2),
  ];
  return card(
    [t("Mass balance"), " ", verdictBadge(found.verdict)],
    facts([
      [
        t("Recovery: all peaks, by mass"),
        `${percent(found.recovery_pct)} ± ${percent(found.allowance_pct)}`,
      ],
      [t("Never eluted"), percent(found.not_eluted_pct)],
      [
        t("Of the recovery of the reference {source}", { source: found.reference }),
        percent(found.of_reference_pct),
      ],
      [t("Passes from"), percent(found.passes_from_pct)],
    ]),
    more(t("Composition by mass"), table(headers, peaks.filter((peak) => peak.k).map(row))),
  );
}

function onCurves(amounts) {
  const headers = [t("Component"), t("Curve"), `>${t("Amount")}`, `>${t("Content")}`];
  const row = (each) => [
    [each.analyte, el("div.reason", bullets(each.doubts))],
    each.curve,
    el("strong", each.shown),
    each.content_shown,
  ];
  return card(t("Amounts from calibration curves"), table(headers, amounts.map(row)));
}
