// A method's keys as labelled fields. Values are typed with their units, as in the file.

import { card } from "../dom.js";
import { checkbox, field, fields, input, rowEditor, select } from "../forms.js";
import { ladderChoices } from "../runs.js";
import { compoundList } from "../suggestions.js";
import { t } from "../words.js";

const NONE = ["", "—"];
const KINDS = [
  NONE,
  ["capillary", t("Capillary", "Капиллярная")],
  ["packed", t("Packed", "Насадочная")],
  ["hplc", t("HPLC", "ВЭЖХ")],
];
const ROLES = [
  ["", t("Analyte", "Компонент")],
  ["solvent", t("Solvent", "Растворитель")],
  ["internal-standard", t("Internal standard", "Внутренний стандарт")],
  ["hold-up", t("Hold-up marker", "Несорбируемый")],
];
const EVENTS = [
  NONE,
  ["solvent", t("Solvent peak", "Пик растворителя")],
  ["off", t("Integration off", "Не размечать")],
  ["on", t("Integration on", "Снова размечать")],
  ["baseline", t("Baseline now", "Базовая линия здесь")],
  ["hold", t("Hold the baseline", "Удерживать базовую линию")],
  ["valley", t("Valley to valley", "От впадины к впадине")],
  ["skim", t("Skim riders", "Наездники по касательной")],
  ["drop", t("Drop lines", "Перпендикуляры")],
  ["negative", t("Negative peaks", "Отрицательные пики")],
  ["reset", t("Baseline step", "Скачок базовой линии")],
];

// Each is [key, label, an example or the choices].
const INSTRUMENT = [
  ["model", t("Instrument", "Хроматограф")],
  ["detector", t("Detector", "Детектор"), t("FID", "ПИД")],
  ["flow", t("Flow", "Расход"), t("1.2 mL/min", "1,2 мл/мин")],
  ["injection_volume", t("Volume injected", "Объём пробы"), t("1 uL", "1 мкл")],
];
const GAS = [
  ["detector_temperature", t("Detector temperature", "Температура детектора"), "250 °C"],
  ["injector", t("Injector", "Испаритель"), t("split, 1 : 100", "с делением 1 : 100")],
  ["injector_temperature", t("Injector temperature", "Температура испарителя"), "250 °C"],
  ["carrier_gas", t("Carrier gas", "Газ-носитель"), t("helium", "гелий")],
];
const LIQUID = [
  ["parts", t("Parts of the system", "Состав системы")],
  ["detector_conditions", t("Detector conditions", "Условия детектирования")],
  ["mobile_phase", t("Mobile phase", "Подвижная фаза")],
  ["final_dilution", t("Final dilution", "Конечное разбавление")],
];
const RECORDER = ["recorder", t("Recorder, if not elute", "Регистратор, если не elute")];
const ACQUISITION = [
  ["length", t("Run length", "Длительность"), t("30 min", "30 мин")],
  ["rate", t("Sampling rate", "Частота отсчётов"), t("20 Hz", "20 Гц")],
];
const INTEGRATION = [
  ["width", t("Narrowest peak", "Самый узкий пик"), t("3 s", "3 с")],
  ["threshold", t("Threshold, × noise", "Порог, × шум"), "5"],
  ["min_height", t("Least height", "Наименьшая высота"), t("50 uV", "50 мкВ")],
  ["min_area", t("Least area", "Наименьшая площадь"), t("200 uV*s", "200 мкВ*с")],
  ["clip_level", t("Clipping level", "Уровень ограничения"), t("1 V", "1 В")],
];
const RAMP = [
  ["rate", t("Rate", "Скорость"), t("3 °C/min", "3 °C/мин")],
  ["to", t("Up to", "До"), "220 °C"],
  ["hold", t("Then hold", "Выдержка"), t("5 min", "5 мин")],
];
const EVENT = [
  ["event", t("Event", "Событие"), EVENTS],
  ["at", t("From", "С"), t("0.5 min", "0,5 мин")],
  ["until", t("Until", "До"), t("1.5 min", "1,5 мин")],
];

export function methodFields(state, lab, profiles) {
  const control = (path, how) =>
    Array.isArray(how)
      ? select(state, path, how)
      : input(state, path, { placeholder: how && `${t("e.g.", "напр.")} ${how}` });
  const section = (prefix, list) =>
    fields(list.map(([key, label, how]) => field(label, control(prefix + key, how))));
  const columns = (list) =>
    list.map(([key, label, how]) => [label, (row) => control(`${row}.${key}`, how)]);
  const liquid = state.standard === "iso-7358" || state.column?.kind === "hplc";
  const column = [
    ["kind", t("Kind", "Тип"), KINDS],
    ["material", t("Material", "Материал")],
    ["length", t("Length", "Длина"), t("30 m", "30 м")],
    ["inner_diameter", t("Inner diameter", "Внутренний диаметр"), t("0.25 mm", "0,25 мм")],
    [
      "phase",
      t("Phase, for the index library", "Фаза для библиотеки индексов"),
      [NONE, ...Object.entries(lab.phases)],
    ],
    ["phase_name", t("The maker's name for it", "Марка фазы"), "DB-5"],
    ["film_thickness", t("Film thickness", "Толщина плёнки"), t("0.25 um", "0,25 мкм")],
    ["support", t("Support or packing", "Носитель или наполнитель")],
    ["phase_ratio", t("Phase to support", "Доля фазы на носителе"), "5 : 100"],
    ["particle_size", t("Particle size", "Размер частиц")],
  ];
  const general = [
    ["name", t("Title, for reports", "Название для протокола")],
    ["version", t("Version", "Версия"), "1"],
    [
      "standard",
      t("Standard", "Стандарт"),
      [NONE, ...Object.entries(lab.standards).map(([name, { title }]) => [name, title])],
    ],
  ];
  const oven = [
    ["temperature", t("Starting temperature", "Начальная температура"), "80 °C"],
    RAMP[2],
  ];
  const analysis = [
    [
      "profile",
      t("Oil profile", "Профиль масла"),
      [NONE, ...profiles.map(({ name, title }) => [name, title])],
    ],
    ["ladder", t("Alkane ladder", "Ряд алканов"), ladderChoices(lab, "—")],
    ["first_carbon", t("Carbons in its first alkane", "Атомов C в первом алкане"), "8"],
    [
      "hold_up",
      t("Hold-up time, if isothermal", "Мёртвое время для изотермы"),
      t("1.2 min", "1,2 мин"),
    ],
  ];
  const component = [
    [t("Name", "Название"), (row) => input(state, `${row}.name`, { list: "compounds" })],
    ...columns([
      ["rt", t("Time", "Время"), t("12.3 min", "12,3 мин")],
      ["window", t("Window, ±", "Окно, ±"), t("5 s", "5 с")],
      ["role", t("Role", "Роль"), ROLES],
    ]),
    [t("Corrects drift", "Реперный"), (row) => checkbox(state, `${row}.reference`)],
  ];
  return [
    card("", section("", general)),
    card(
      t("Instrument", "Прибор"),
      section("instrument.", [...INSTRUMENT, ...(liquid ? LIQUID : GAS), RECORDER]),
    ),
    card(t("Column", "Колонка"), section("column.", column)),
    card(
      t("Oven", "Термостат"),
      section("oven.", oven),
      rowEditor(state, "oven.ramps", columns(RAMP), t("Add a ramp", "Добавить подъём")),
    ),
    card(t("Recording", "Запись"), section("acquisition.", ACQUISITION)),
    card(
      t("Integration: automatic where left empty", "Разметка пиков: пустые поля подбираются сами"),
      section("integration.", INTEGRATION),
      rowEditor(
        state,
        "integration.events",
        columns(EVENT),
        t("Add a timed event", "Добавить событие"),
      ),
    ),
    card(
      t("Naming and screening", "Идентификация и проверка"),
      section("analysis.", analysis),
      rowEditor(
        state,
        "components",
        component,
        t("Name a peak by its time", "Назвать пик по времени"),
      ),
      compoundList(),
    ),
  ];
}
