// What stands under a verdict besides the limits: foreign peaks, and edits made by hand.

import { bullets, card, el, link, table } from "../dom.js";
import { verdictBadge } from "../marks.js";
import { fixed, MIN, minutes, moment, t, tc, withoutCommands } from "../words.js";

export function foreignCard({ foreign }, run) {
  const headers = [`>${t("Time")}, ${MIN}`, t("Name"), `>${t("Area %")}`, `>${t("Usual, %")}`, ""];
  const row = (peak) => [
    minutes(peak.rt_s),
    el("span.name", peak.name),
    el("strong", fixed(peak.area_pct, 2)),
    peak.usual_pct ? fixed(peak.usual_pct, 2) : "—",
    peak.verdict !== "pass" && verdictBadge(peak.verdict),
  ];
  return (
    foreign.length > 0 &&
    card(
      t("Foreign peaks"),
      table(headers, foreign.map(row)),
      link(t("See the chromatogram"), `review/${run.id}`),
    )
  );
}

export function editsCard({ hand_edits: edited }) {
  if (!edited) return null;
  const headers = [t("Old and new values"), t("Who"), t("When"), t("Why")];
  const row = ({ what, who, at, reason }) =>
    [what, who, at && moment(at), reason].map((text) => el("span.name", text));
  return card(
    tc("heading", "Edits by hand"),
    table(headers, edited.edits.map(row)),
    edited.reasons_before.length > 0 && [
      el("p", t("Before the edits:")),
      bullets(edited.reasons_before.map(withoutCommands)),
    ],
  );
}
