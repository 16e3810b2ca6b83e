// Column test: inertness, plates, separation and polarity, each from the run that shows it.

import { get, post } from "../api.js";
import { card, el, heading, more } from "../dom.js";
import {
  field,
  fields,
  form,
  input,
  numberInput,
  remembered,
  select,
  withoutBlanks,
} from "../forms.js";
import { ladderChoices, methodChoices, runPicker } from "../runs.js";
import { compoundList } from "../suggestions.js";
import { MIN, moment, t, unitName, withUnit } from "../words.js";
import { resultView } from "./result.js";

const UNITS = { purity: "%", hold_up: "min", peak: "min", length: "m", diameter: "mm" };

export async function show(page, resultId) {
  const title = heading(t("Column test"));
  if (resultId) return resultView(page, title, resultId);
  const { results: earlier } = await get("results", { kind: "column-test", limit: 20 });
  const state = remembered(page, "column test", {});
  const entry = form(
    el("div.stack", column(page.lab, state), tests(page.lab, state, earlier), compoundList()),
    t("Test the column"),
    async () => {
      const asked = {
        ...state,
        pair: [0, 1].map((index) => withUnit(state.pair?.[index] ?? "", "min")),
      };
      for (const [key, unit] of Object.entries(UNITS))
        asked[key] = withUnit(state[key] ?? "", unit);
      page.go(`column-test/${(await post("column-tests", withoutBlanks(asked) ?? {})).id}`);
    },
  );
  title.append(el("p.muted", t("Choose a run for one test or more.")));
  return [title, entry];
}

function column(lab, state) {
  const asMethod = t("As the method says");
  const standards = Object.entries(lab.standards).filter(([name]) => name !== "iso-7358");
  return card(
    "",
    fields(
      field(
        t("Column"),
        input(state, "column_name", {
          placeholder: t("name or serial number"),
        }),
      ),
      field(
        t("Standard"),
        select(state, "standard", [
          ["", asMethod],
          ...standards.map(([name, { title }]) => [name, title]),
        ]),
      ),
      field(t("Method"), select(state, "method", methodChoices(lab, t("The runs' own")))),
    ),
    more(
      t("If the method does not describe the column"),
      fields(
        field(
          t("Stationary phase"),
          select(state, "phase", [["", asMethod], ...Object.entries(lab.phases)]),
        ),
        field(t("Length"), numberInput(state, "length", unitName("m"))),
        field(t("Inner diameter"), numberInput(state, "diameter", unitName("mm"))),
      ),
    ),
  );
}

function tests(lab, state, earlier) {
  const run = (key) => field(t("Run"), runPicker(lab, state, key));
  const peak = (label, key) =>
    field(
      label,
      input(state, key, {
        list: "compounds",
        placeholder: t("name, or minutes"),
      }),
    );
  const test = (title, about, ...controls) =>
    card(title, el("div.stack", controls[0], el("p.muted", about), controls.slice(1)));
  const compared = [
    ["", t("None")],
    ...earlier.map((each) => [String(each.id), `${moment(each.at)} · ${each.title}`]),
  ];
  return el(
    "div.columns",
    test(
      t("Inertness"),
      t("Linalyl acetate must give one peak."),
      run("inertness"),
      field(t("Its purity"), numberInput(state, "purity", "%")),
    ),
    test(
      t("Plates"),
      t("An isothermal run: linalool at 130 °C for ISO, the main analyte for GOST."),
      run("plates"),
      peak(t("Peak, if not the usual one"), "peak"),
      field(
        t("Hold-up time"),
        numberInput(state, "hold_up", MIN),
        t("If the method names no methane, air or hexane peak"),
      ),
    ),
    test(
      t("Separation and polarity"),
      t("The test mixture; with a ladder, also its indices."),
      run("mixture"),
      field(t("Alkane ladder"), select(state, "ladder", ladderChoices(lab, t("None")))),
      more(
        t("More settings"),
        el(
          "div.stack",
          peak(t("First peak of the pair"), "pair.0"),
          peak(t("Second peak of the pair"), "pair.1"),
          field(t("Compare with an earlier test"), select(state, "compare", compared)),
        ),
      ),
    ),
  );
}
