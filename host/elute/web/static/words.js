// The reader's language, and numbers as that reader writes them. The Russian is model-translated.

const browserLanguage = navigator.language.startsWith("ru") ? "ru" : "en";
export const language = localStorage.getItem("language") ?? browserLanguage;

export const t = (en, ru) => (language === "ru" ? ru : en);

const localized = (digits) => t(digits, digits.replace(".", ",")).replace(/^-/, "−");

export const fixed = (value, places) => (value == null ? "" : localized(value.toFixed(places)));

export const minutes = (seconds, places = 3) =>
  fixed(seconds == null ? null : seconds / 60, places);

export function figures(value, count = 5) {
  if (value == null) return "";
  if (Math.abs(value) >= 10 ** count) return fixed(value, 0);
  return localized(value.toPrecision(count));
}

export const shortest = (value) => localized(String(Number(value.toPrecision(6))));

/** A typed number, with a decimal point or comma; null if it is not one. */
export function parseNumber(typed) {
  const text = String(typed ?? "")
    .trim()
    .replace(",", ".")
    .replace("−", "-");
  return /^-?(\d+\.?\d*|\.\d+)$/.test(text) ? Number(text) : null;
}

/** A field that shows its unit takes a bare number, or a number with a unit of its own. */
export const withUnit = (typed, unit) =>
  parseNumber(typed) === null ? typed : `${typed.trim()} ${unit}`;

/** As the lab wrote it down: the bench's clock, whatever the reader's time zone. */
export function moment(stamp) {
  if (!stamp) return "";
  const day = stamp.slice(0, 10);
  return `${t(day, day.split("-").reverse().join("."))}\u00a0${stamp.slice(11, 16)}`;
}

const UNITS = { V: "В", mV: "мВ", µV: "мкВ", uV: "мкВ", pA: "пА", mm: "мм" };
export const unitName = (unit) => t(unit, UNITS[unit] ?? unit);

const FIELDS_OF_OPTIONS = {
  "--alkane": t("One known alkane", "Один известный алкан"),
  "--carbon-step": t("The mixture has", "В смеси алканы"),
  "--channel": t("Channel", "Канал"),
  "--chart-speed": t("Chart speed", "Скорость ленты"),
  "--discard-edits": t("Drop the corrections made by hand", "Отбросить ручные правки"),
  "--first-carbon": t("Carbons in the first alkane", "Атомов углерода в первом алкане"),
  "--hold-up": t("Hold-up time", "Мёртвое время"),
  "--inertness": t("Inertness", "Инертность"),
  "--ladder": t("Alkane ladder", "Ряд алканов"),
  "--mixture": t("Separation and polarity", "Разделение и полярность"),
  "--phase": t("Stationary phase", "Неподвижная фаза"),
  "--plates": t("Plates", "Число тарелок"),
  "--time-unit": t("Time unit", "Единица времени"),
  calibration_error: t("Relative error of K", "Отн. погрешность K"),
  method_results_pct: t("Or its ten results, %", "Или десять результатов, %"),
  method_sd_pct: t("The method's S", "СКО методики S"),
  mixture_error: t("Error of the mixture", "Погрешность смеси"),
  oil_run: t("The oil without the standard", "Масло без стандарта"),
};

/** Messages are shared with the command line, and name its options. Here those are fields. */
export function withoutCommands(message) {
  const asField = (option) => {
    const label = FIELDS_OF_OPTIONS[option];
    return label ? t(`“${label}”`, `«${label}»`) : option;
  };
  return message
    .replace(/--[a-z-]+|\b[a-z]+_[a-z_]+/g, asField)
    .replace(/ See `elute [a-z -]+`\.$/, "");
}

export const MIN = t("min", "мин");

export const VERDICTS = {
  pass: t("Pass", "Соответствует"),
  fail: t("Fail", "Не соответствует"),
  incomplete: t("Incomplete", "Вывод не сделан"),
};

const FLAG_NAMES = {
  clipped: "срезан",
  gap: "пропуск",
  solvent: "растворитель",
  edited: "исправлен",
  partial: "неполный",
  thinned: "прорежен",
  shoulder: "плечо",
  skimmed: "наездник",
  cut: "обрезан",
  negative: "отрицательный",
  "trace-lost": "сигнал неполон",
  "time-unknown": "дата неизвестна",
  "clock-wander": "уход частоты",
  "second-start": "второй старт",
  "no-areas": "нет площадей",
  "some-peaks": "не все пики",
  "outside-ladder": "вне ряда",
  "outside-standard": "вне стандарта",
  ambiguous: "неоднозначно",
  expected: "ожидаемый",
  "index-differs": "индекс отличается",
  unresolved: "не разделён",
  "internal-standard": "внутр. стандарт",
  "hold-up": "несорбируемый",
  excluded: "исключён",
};
export const flagName = (flag) => t(flag, FLAG_NAMES[flag] ?? flag);
