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
import { MIN, moment, t, withUnit } from "../words.js";
import { resultView } from "./result.js";

const UNITS = { purity: "%", hold_up: "min", peak: "min", length: "m", diameter: "mm" };

export async function show(page, resultId) {
  const title = heading(t("Column test", "Тест колонки"));
  if (resultId) return resultView(page, title, resultId);
  const { results: earlier } = await get("results", { kind: "column-test", limit: 20 });
  const state = remembered(page, "column test", {});
  const entry = form(
    el("div.stack", column(page.lab, state), tests(page.lab, state, earlier), compoundList()),
    t("Test the column", "Проверить колонку"),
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
  title.append(
    el(
      "p.muted",
      t("Choose a run for one test or more.", "Выберите анализ хотя бы для одного теста."),
    ),
  );
  return [title, entry];
}

function column(lab, state) {
  const asMethod = t("As the method says", "По методике");
  const standards = Object.entries(lab.standards).filter(([name]) => name !== "iso-7358");
  return card(
    "",
    fields(
      field(
        t("Column", "Колонка"),
        input(state, "column_name", {
          placeholder: t("name or serial number", "название или номер"),
        }),
      ),
      field(
        t("Standard", "Стандарт"),
        select(state, "standard", [
          ["", asMethod],
          ...standards.map(([name, { title }]) => [name, title]),
        ]),
      ),
      field(
        t("Method", "Методика"),
        select(state, "method", methodChoices(lab, t("The runs' own", "Методика анализов"))),
      ),
    ),
    more(
      t("If the method does not describe the column", "Если колонка не описана в методике"),
      fields(
        field(
          t("Stationary phase", "Неподвижная фаза"),
          select(state, "phase", [["", asMethod], ...Object.entries(lab.phases)]),
        ),
        field(t("Length", "Длина"), numberInput(state, "length", t("m", "м"))),
        field(
          t("Inner diameter", "Внутренний диаметр"),
          numberInput(state, "diameter", t("mm", "мм")),
        ),
      ),
    ),
  );
}

function tests(lab, state, earlier) {
  const run = (key) => field(t("Run", "Анализ"), runPicker(lab, state, key));
  const peak = (label, key) =>
    field(
      label,
      input(state, key, {
        list: "compounds",
        placeholder: t("name, or minutes", "название или минуты"),
      }),
    );
  const test = (title, about, ...controls) =>
    card(title, el("div.stack", controls[0], el("p.muted", about), controls.slice(1)));
  const compared = [
    ["", t("None", "Не сравнивать")],
    ...earlier.map((each) => [String(each.id), `${moment(each.at)} · ${each.title}`]),
  ];
  return el(
    "div.columns",
    test(
      t("Inertness", "Инертность"),
      t("Linalyl acetate must give one peak.", "Линалилацетат должен давать один пик."),
      run("inertness"),
      field(t("Its purity", "Его чистота"), numberInput(state, "purity", "%")),
    ),
    test(
      t("Plates", "Число тарелок"),
      t(
        "An isothermal run: linalool at 130 °C for ISO, the main analyte for GOST.",
        "Изотерма: линалоол при 130 °C по ISO, основной компонент по ГОСТ 14618.5.",
      ),
      run("plates"),
      peak(t("Peak, if not the usual one", "Пик, если не обычный"), "peak"),
      field(
        t("Hold-up time", "Мёртвое время"),
        numberInput(state, "hold_up", MIN),
        t(
          "If the method names no methane, air or hexane peak",
          "Если в методике нет пика метана, воздуха или гексана",
        ),
      ),
    ),
    test(
      t("Separation and polarity", "Разделение и полярность"),
      t(
        "The test mixture; with a ladder, also its indices.",
        "Тестовая смесь; с рядом алканов — и её индексы.",
      ),
      run("mixture"),
      field(
        t("Alkane ladder", "Ряд алканов"),
        select(state, "ladder", ladderChoices(lab, t("None", "Нет"))),
      ),
      more(
        t("More settings", "Другие настройки"),
        el(
          "div.stack",
          peak(t("First peak of the pair", "Первый пик пары"), "pair.0"),
          peak(t("Second peak of the pair", "Второй пик пары"), "pair.1"),
          field(
            t("Compare with an earlier test", "Сравнить с прежним тестом"),
            select(state, "compare", compared),
          ),
        ),
      ),
    ),
  );
}
