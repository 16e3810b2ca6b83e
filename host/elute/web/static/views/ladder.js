// Marking a run as the ladder. The alkanes are shown on the plot before anything is stored.

import { get, send } from "../api.js";
import { button, debounced, el, fill, latestOnly, link, more, notice } from "../dom.js";
import {
  field,
  fields,
  form,
  input,
  numberInput,
  select,
  showProblem,
  withoutBlanks,
} from "../forms.js";
import { notes } from "../marks.js";
import { runPicker } from "../runs.js";
import { minutes, t } from "../words.js";

export function ladderPanel(page, run, chart) {
  const path = `runs/${run.id}/ladder`;
  const state = {};
  const found = el("div.stack");
  const find = latestOnly(() => get(path, withoutBlanks(state)));
  const reload = () => page.go(`review/${run.id}/ladder`);

  async function check() {
    const ladder = await find().catch((error) => showProblem(entry, error));
    if (!entry.parentNode) return; // another tab has taken its place
    if (ladder) showProblem(entry, null);
    fill(found, ladder && alkaneList(ladder));
    entry.elements.first_carbon.placeholder = ladder?.alkanes[0]?.carbon ?? "";
    const named = (peak) => {
      const alkane = ladder?.alkanes.find((each) => Math.abs(each.rt_s - peak.rt_s) < 1e-3);
      return { ...peak, name: alkane ? `C${alkane.carbon ?? "?"}` : null };
    };
    chart.update({ peaks: run.peaks.map(named) });
  }

  const steps = [
    ["", t("Found from the pattern")],
    ["1", t("Every alkane")],
    ["2", t("Every other one")],
  ];
  const content = [
    found,
    fields(
      field(
        t("Carbons in the first alkane"),
        numberInput(state, "first_carbon", "", { inputMode: "numeric" }),
        t("From the mixture's label: 8 for C8 to C20"),
      ),
      field(t("The mixture has"), select(state, "carbon_step", steps)),
    ),
    more(
      t("More settings"),
      fields(
        field(
          t("One known alkane"),
          input(state, "alkane", { placeholder: t("C12=10.3 min") }),
          t("Instead of the first"),
        ),
        field(
          t("The oil without the alkanes"),
          runPicker(page.lab, state, "oil"),
          t("If the alkanes were added to an oil"),
        ),
      ),
    ),
  ];
  const mark = () => send("PUT", path, withoutBlanks(state) ?? {}).then(reload);
  const unmark =
    run.marks.ladder && button(t("It is not a ladder"), () => send("DELETE", path).then(reload));
  const label = run.marks.ladder ? t("Store this numbering") : t("Mark as the ladder");
  const entry = form(content, label, mark, unmark);
  entry.oninput = debounced(check, 300);
  check();
  const marked = t("This run is marked as a ladder, and is offered for screening.");
  return [
    run.marks.ladder &&
      notice("saved", marked, link(t("Record an oil"), "acquire", "button.primary")),
    entry,
  ];
}

function alkaneList({ alkanes, missing, numbered, notes: remarks }) {
  const item = ({ carbon, rt_s }) =>
    el("li", el("strong", `C${carbon ?? "?"}`), el("span", minutes(rt_s)));
  const lacking = missing.map((carbon) => `C${carbon}`).join(", ");
  const ask = t("The pattern cannot tell which alkane comes first. Type its number below.");
  return [
    el(
      "p",
      t(
        "These peaks look like n-alkanes (times in minutes). Check them against the mixture's label.",
      ),
    ),
    el("ol.alkanes", alkanes.map(item)),
    !numbered && notice("incomplete", ask),
    missing.length > 0 && notice("incomplete", t("Not found: {alkanes}", { alkanes: lacking })),
    notes(remarks),
  ];
}
