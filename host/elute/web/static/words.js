// The reader's language: its words, from the server's catalogue, and its way of writing numbers.

const wanted = localStorage.getItem("language") ?? navigator.language.split("-")[0];
// If the server has stopped, the page still starts, in English, and says so.
const catalogue = await fetch(`api/words?${new URLSearchParams({ lang: wanted })}`)
  .then((response) => response.json())
  .catch(() => ({}));
export const { language = "en", languages = {} } = catalogue;

const filled = (text, values) => text.replace(/\{(\w+)\}/g, (_, name) => values[name]);

/** Babel collects each English literal for the catalogue, but misses a call inside another. */
export const t = (english, values) => filled(catalogue.messages?.[english] ?? english, values);

/** For English that has several meanings: the context tells the translator which. */
export const tc = (context, english, values) =>
  filled(catalogue.messages?.[`${context}\x04${english}`] ?? english, values);

/** What the reports call a "verdict", "flag", "technique" or "unit"; else the key itself. */
export const nameOf = (kind, key) => catalogue.names?.[kind][key] ?? key;

export const sentenceCase = (text) => text[0].toUpperCase() + text.slice(1).toLowerCase();

export const DECIMAL_MARK = tc("decimal mark", ".");

const localized = (digits) => digits.replace(".", DECIMAL_MARK).replace(/^-/, "−");

export const fixed = (value, places) => (value == null ? "" : localized(value.toFixed(places)));

export const signed = (value, places) => (value > 0 ? "+" : "") + fixed(value, places);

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
  const [year, month, day] = stamp.slice(0, 10).split("-");
  const date = t("{year}-{month}-{day}", { year, month, day });
  return `${date}\u00a0${stamp.slice(11, 16)}`;
}

export const unitName = (symbol) => nameOf("unit", symbol);

const FIELDS_OF_OPTIONS = {
  "--alkane": t("One known alkane"),
  "--carbon-step": t("The mixture has"),
  "--channel": t("Channel"),
  "--chart-speed": t("Chart speed"),
  "--discard-edits": t("Drop the corrections made by hand"),
  "--first-carbon": t("Carbons in the first alkane"),
  "--hold-up": t("Hold-up time"),
  "--inertness": t("Inertness"),
  "--internal-standard": t("Internal standard"),
  "--ladder": t("Alkane ladder"),
  "--mixture": t("Separation and polarity"),
  "--phase": t("Stationary phase"),
  "--plates": t("Plates"),
  "--time-unit": t("Time unit"),
  analyte_mass: t("Analyte's mass"),
  added_mass: t("Mass added"),
  sample_mass: t("Sample's mass"),
  standard_mass: t("Internal standard's mass"),
  confirmed: t("Unusual, but checked and right"),
  weighing_u: t("Uncertainty of a weighing"),
  repeatability_pct: t("Repeatability, ± % of a result"),
  detection_limit_pct: t("Limit of detection"),
  calibration_error: t("Relative error of K"),
  method_results_pct: t("Or its ten results, %"),
  method_sd_pct: t("The method's S"),
  mixture_error: t("Error of the mixture"),
  oil_run: t("The oil without the standard"),
};

/** Messages are shared with the command line, and name its options. Here those are fields. */
export function withoutCommands(message) {
  const asField = (option) => {
    const label = FIELDS_OF_OPTIONS[option];
    return label ? t("“{label}”", { label }) : option;
  };
  return message
    .replace(/(confirmed) = \["\w+"\]/g, (_, key) => asField(key))
    .replace(/--[a-z-]+|\b[a-z]+_[a-z_]+/g, asField)
    .replace(/(?<=[.?]) \S+ `elute [a-z -]+`\.$/, ""); // as in "See `elute runs`."
}

export const MIN = unitName("min");

export const verdictName = (verdict) => sentenceCase(nameOf("verdict", verdict));

/** Rounded up, to stand beside a value with two decimals. */
export const uncertainty = (value) => (value ? fixed(Math.ceil(100 * value) / 100, 2) : "");
