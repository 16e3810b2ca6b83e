// Screen: one large verdict, and each component drawn against its limits.

import { get, post } from "../api.js";
import { button, card, el, fill, heading, link, more, notice, table } from "../dom.js";
import {
  field,
  fields,
  form,
  input,
  numberInput,
  required,
  select,
  withoutBlanks,
} from "../forms.js";
import {
  flagLegend,
  missingItems,
  notes,
  staleBanner,
  verdictBadge,
  verdictBanner,
  whenStale,
} from "../marks.js";
import {
  currentRun,
  emptyLab,
  ladderChoices,
  methodChoices,
  referenceChoices,
  runLabel,
  runPicker,
} from "../runs.js";
import { fixed, MIN, moment, shortest, t, tc, uncertainty, withUnit } from "../words.js";
import { fitButton } from "./fit.js";
import { editsCard, foreignCard } from "./screen-cards.js";
import { amountCards, weighingAsked, weighingFields } from "./weighed.js";

// Where the limits lie on each bar, in % of its length.
const BAND = [28, 72];

export async function show(page, id, resultId) {
  const title = heading(tc("heading", "Screen"));
  const [run, { profiles }] = await Promise.all([
    currentRun(id, (each) => !each.marks.ladder),
    get("profiles"),
  ]);
  if (!run) return [title, emptyLab()];
  const result =
    run.analysis && (await get(`results/${Number(resultId ?? run.analysis.result_id)}`));
  const earlier = t("This run has been screened again since.");
  const superseded =
    result &&
    result.id !== run.analysis.result_id &&
    notice("incomplete", earlier, link(t("See the latest"), `screen/${run.id}`, "button"));
  const outcome = el(
    "div.stack",
    superseded,
    result && judgement(result, run, page, () => request.requestSubmit()),
  );
  whenStale(
    page,
    () => outcome.querySelector(".verdict") && !result.stale && result.id,
    page.reload,
  );
  const request = requestForm(page, run, profiles);
  // The verdict below belongs to the choices that made it, and to no others.
  request.oninput = () => fill(outcome);
  return [
    title,
    el("section.card.request", request),
    run.peaks.length > 0 && !result && !canName(page.lab) && noLadder(),
    outcome,
  ];
}

function requestForm(page, run, profiles) {
  const { lab } = page;
  const state = { ...run.screening, run: run.id, exclude: run.screening.exclude?.join("; ") };
  state.profile ??= sessionStorage.getItem("profile");
  // A numbering given on the command line belongs to the ladder that it was given with.
  const forgetNumbering = () =>
    Object.assign(state, { first_carbon: null, carbon_step: null, alkane: null });
  const asMethod = t("As the method says");
  const choices = [["", t("Choose…")], ...profiles.map(({ name, title }) => [name, title])];
  const content = [
    fields(
      field(
        t("Run"),
        runPicker(lab, state, "run", (chosen) => chosen && page.go(`screen/${chosen.id}`)),
      ),
      field(t("Oil profile"), select(state, "profile", choices)),
      field(t("Reference run"), select(state, "reference", referenceChoices(lab, asMethod))),
      field(
        t("Alkane ladder"),
        select(state, "ladder", ladderChoices(lab, asMethod), forgetNumbering),
      ),
    ),
    more(
      t("More settings"),
      fields(
        field(t("Method"), select(state, "method", methodChoices(lab, t("The run's own")))),
        field(
          t("Stationary phase"),
          select(state, "phase", [["", asMethod], ...Object.entries(lab.phases)]),
        ),
        field(
          t("Hold-up time"),
          numberInput(state, "hold_up", MIN),
          t("For an isothermal run only"),
        ),
        field(
          t("Leave out of the total"),
          input(state, "exclude"),
          t("Names or times: nonane; 2.1 min"),
        ),
      ),
    ),
    weighingFields(state),
  ];
  return form(content, t("Screen"), async () => {
    required(state, "run", "profile");
    const { run: _, ...asked } = {
      ...state,
      hold_up: withUnit(state.hold_up ?? "", "min"),
      exclude: state.exclude?.split(";"),
      ...weighingAsked(state),
    };
    await post(`runs/${run.id}/analysis`, withoutBlanks(asked));
    sessionStorage.setItem("profile", state.profile);
    page.go(`screen/${run.id}`);
  });
}

const canName = ({ ladders, references }) => ladders.length + references.length > 0;

function noLadder() {
  const text = t(
    "Peaks are named by their retention indices, which need a run of n-alkanes. None is marked as a ladder yet.",
  );
  return notice(
    "note",
    text,
    link(t("Mark a ladder"), "review/newest/ladder", "button"),
    link(t("Name a good batch instead"), "review/newest/reference", "button"),
  );
}

function judgement(result, run, page, again) {
  const repeat = (style) => button(t("Screen again"), again, style);
  if (result.stale) {
    const why = t("The peaks, ladder or reference run have changed, so the verdict no longer holds.");
    return staleBanner(why, repeat("primary"));
  }
  const { profile, components, ratios } = result.body;
  const rows = [
    ...components.map((each) =>
      row(each, each.area_pct, each.min_pct, each.max_pct, each.margin_pct, each.area_pct_u),
    ),
    ...ratios.map((each) => row(each, each.value, each.min, each.max, null, each.value_u)),
  ];
  const headers = [
    t("Component"),
    `>${t("Area %")}`,
    t("Against its limits"),
    `>${t("Margin")}`,
    "",
  ];
  const source =
    profile && [profile.title, profile.source, profile.note].filter(Boolean).join(". ");
  return [
    verdictBanner(
      result,
      el("strong", runLabel(run)),
      [profile?.title, moment(result.at)].filter(Boolean).join(" · "),
    ),
    result.body.fit_may_help &&
      notice(
        "note",
        t("A fused peak stands in the way of a verdict."),
        fitButton(run.id, again, "primary"),
      ),
    result.body.sample !== run.sample &&
      notice(
        "incomplete",
        t('The report still names the sample "{sample}".', { sample: result.body.sample }),
        repeat(""),
      ),
    editsCard(result.body),
    foreignCard(result.body, run),
    rows.length > 0 &&
      card(
        "",
        el("div.limits", table(headers, rows)),
        el("p.muted.name", source),
        link(t("See the chromatogram"), `review/${run.id}`),
      ),
    amountCards(result.body),
    flagLegend(run.flags, page.lab, page.lab.run_spoils),
    notes(result.body.notes.filter((note) => !result.body.caveats.includes(note))),
    missingItems(result.missing),
    result.verdict === "pass" &&
      !result.body.reference &&
      notice(
        "note",
        t("Name a good batch once. Later batches are matched to it, and need no ladder."),
        link(t("Make it a reference run"), `review/${run.id}/reference`, "button"),
      ),
  ];
}

/** Enough places that a value just outside a limit never reads as the limit itself. */
function shown(value, ...limits) {
  const blurred = (places) =>
    limits.some(
      (limit) =>
        limit !== null && limit !== value && value.toFixed(places) === limit.toFixed(places),
    );
  return fixed(value, [2, 3, 4].find((places) => !blurred(places)) ?? 5);
}

function row({ name, verdict, reason }, value, min, max, margin, u) {
  return [
    [el("span.name", name), verdict !== "fail" && reason && el("div.reason", reason)], // the banner has the failures
    [
      el("strong", value === null ? "—" : shown(value, min, max)),
      u > 0 && el("div.reason", `± ${uncertainty(u)}`),
    ],
    bar(value, min, max, verdict),
    margin != null && shown(margin, 0),
    verdictBadge(verdict),
  ];
}

/** Every row's limits line up, so that a value outside them stands out at a glance. */
function bar(value, min, max, verdict) {
  const [low, high] = [min ?? 0, max ?? (min * 1.5 || 1)];
  const place = (at) => BAND[0] + ((BAND[1] - BAND[0]) * (at - low)) / (high - low || 1);
  const at = (node, from, to) => {
    Object.assign(node.style, { left: `${from}%`, right: to === undefined ? "" : `${100 - to}%` });
    return node;
  };
  const offScale = value !== null && (place(value) < 1 || place(value) > 99);
  return el(
    "div.bar",
    at(el("span.band"), BAND[0], max === null ? 100 : BAND[1]),
    min !== null && at(el("span.limit.low", shortest(min)), BAND[0]),
    max !== null &&
      at(el("span.limit.high", min === null ? `≤ ${shortest(max)}` : shortest(max)), BAND[1]),
    value !== null &&
      at(
        el(`span.value.${verdict}.${offScale ? (value > high ? "above" : "below") : ""}`),
        Math.max(1, Math.min(99, place(value))),
      ),
  );
}
