// A run's history, its particulars and its exports.

import { download, get, post, send } from "../api.js";
import { actions, button, dialog, el, facts, fill, table } from "../dom.js";
import { checkbox, field, form, input, required, select } from "../forms.js";
import { methodChoices } from "../runs.js";
import { figures, language, MIN, minutes, moment, t } from "../words.js";
import { EDITS, undoButton } from "./edits.js";

// The audit trail is kept in English. These are elute's own words in it.
const AUDIT_RU = {
  "run stored": "анализ сохранён",
  "run completed": "запись дополнена",
  "run marked": "отметка изменена",
  "peak table stored": "таблица пиков сохранена",
  "sample renamed": "проба переименована",
  "analysis stored": "проверка выполнена",
  "analysis withdrawn": "проверка отозвана",
  "quantitation stored": "расчёт выполнен",
  "column-test stored": "тест колонки выполнен",
};
const DETAIL_RU = {
  version: "версия",
  device: "плата",
  host: "компьютер",
  typed: "введена",
  vendor: "из файла",
  peaks: "пиков",
  "manual edits": "правок",
  result: "результат",
  pass: "соответствует",
  fail: "не соответствует",
  incomplete: "вывод не сделан",
  "not judged": "без оценки",
};
const ORIGINS = {
  board: t("A board", "Плата"),
  emulator: t("The emulator", "Эмулятор"),
  file: t("A file", "Файл"),
  table: t("A peak table", "Таблица пиков"),
};

export function historyPanel(run, onChanged) {
  const trail = el("div");
  const row = (entry) => [
    el("span.nowrap", moment(entry.at)),
    entry.who,
    t(entry.action, AUDIT_RU[entry.action] ?? entry.action),
    detail(entry),
    entry.reason,
  ];
  const headers = [
    t("When", "Когда"),
    t("Who", "Кто"),
    t("What", "Что"),
    t("Detail", "Подробности"),
    t("Why", "Причина"),
  ];
  get(`runs/${run.id}/history`).then(({ history }) =>
    fill(trail, table(headers, history.reverse().map(row))),
  );
  const edit = (each) => [
    EDITS[each.action],
    minutes(each.rt_s ?? each.at_s ?? each.start_s),
    each.name,
    each.reason,
  ];
  return [
    run.edits.length > 0 && [
      el("h3", t("Corrections in force", "Действующие правки")),
      table(
        [t("Correction", "Правка"), `>${MIN}`, t("Name", "Название"), t("Why", "Причина")],
        run.edits.map(edit),
      ),
      actions(undoButton(run, onChanged)),
      el("h3", t("All that was done", "Журнал")),
    ],
    trail,
  ];
}

function detail(entry) {
  const ours =
    language === "ru" &&
    /^(version|result) \d/.test(entry.detail) &&
    !/^(run|sample)/.test(entry.action);
  return ours
    ? entry.detail.replace(
        new RegExp(Object.keys(DETAIL_RU).join("|"), "g"),
        (words) => DETAIL_RU[words],
      )
    : entry.detail;
}

export function detailsPanel(page, run, onChanged) {
  const { device = {}, file = {} } = run.details;
  const save = (label, path, query) =>
    button(label, () => download(`runs/${run.id}/${path}`, query));
  return [
    facts([
      [t("Source", "Источник"), ORIGINS[run.origin]],
      [
        t("File", "Файл"),
        file.name && [file.name, file.format, file.channel].filter(Boolean).join(" · "),
      ],
      [
        t("Board", "Плата"),
        device.id &&
          [device.id, device.adc?.toUpperCase(), device.engine].filter(Boolean).join(" · "),
      ],
      [
        t("Sampling rate", "Частота отсчётов"),
        device.rate_hz && `${figures(device.rate_hz, 3)} ${t("Hz", "Гц")}`,
      ],
      [t("Length", "Длительность"), run.points && `${minutes(run.end_s - run.start_s, 2)} ${MIN}`],
      [t("Points", "Точек"), run.points && run.points.toLocaleString(language)],
      [t("Method", "Методика"), run.method ?? t("None", "Нет")],
      [
        t("Peak table", "Таблица пиков"),
        run.table_version && `${t("version", "версия")} ${run.table_version}`,
      ],
    ]),
    actions(
      button(t("Rename the sample…", "Переименовать пробу…"), () => askName(run, onChanged)),
      run.points > 0 &&
        button(t("Integrate again…", "Разметить заново…"), () => askMethod(page, run, onChanged)),
    ),
    el("h3", t("Export", "Экспорт")),
    actions(
      save(t("Peaks, XLSX", "Пики, XLSX"), "export.xlsx", { content: "peaks" }),
      save(t("Peaks, CSV", "Пики, CSV"), "export.csv", { content: "peaks" }),
      run.points > 0 && [
        save(t("Trace, CSV", "Сигнал, CSV"), "export.csv", { content: "trace" }),
        save("AIA (.cdf)", "export.cdf"),
      ],
      !run.analysis?.stale && save(t("Report, PDF", "Протокол, PDF"), "report.pdf"),
    ),
  ];
}

function askName(run, onChanged) {
  const state = { sample: run.sample };
  const content = el(
    "div.stack",
    field(t("Sample name", "Название пробы"), input(state, "sample", { maxLength: 200 })),
    field(t("Reason", "Причина"), input(state, "reason")),
  );
  dialog(t("Rename the sample", "Переименовать пробу"), (close) =>
    form(content, t("Rename", "Переименовать"), async () => {
      required(state, "sample", "reason");
      onChanged(await send("PATCH", `runs/${run.id}`, state));
      close();
    }),
  );
}

function askMethod(page, run, onChanged) {
  const state = {};
  const content = el(
    "div.stack",
    field(
      t("Method", "Методика"),
      select(state, "method", methodChoices(page.lab, t("The run's own", "Методика анализа"))),
    ),
    run.edits.length > 0 &&
      el(
        "label.check",
        checkbox(state, "discard_edits"),
        t("Drop the corrections made by hand", "Отбросить ручные правки"),
      ),
    el(
      "p.muted",
      t(
        "The earlier peak table is kept in the history.",
        "Прежняя таблица пиков останется в истории.",
      ),
    ),
  );
  dialog(t("Integrate again", "Разметить заново"), (close) =>
    form(content, t("Integrate", "Разметить"), async () => {
      onChanged(await post(`runs/${run.id}/integration`, state));
      close();
    }),
  );
}
