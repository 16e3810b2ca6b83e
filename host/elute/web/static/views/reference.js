// Naming a good batch once, and marking it as a reference run. Nothing is stored until then.

import { get, post, send } from "../api.js";
import { actions, button, el, fill, latestOnly, link, notice, table } from "../dom.js";
import { checkbox, field, fields, form, input, select, showProblem } from "../forms.js";
import { notes } from "../marks.js";
import { ladderChoices, methodChoices, referenceChoices } from "../runs.js";
import { compoundList } from "../suggestions.js";
import { fixed, MIN, minutes, t } from "../words.js";

export function referencePanel(page, run, chart) {
  const { lab } = page;
  const path = `runs/${run.id}/reference`;
  const marked = run.marks.reference;
  const state = {
    profile: marked?.profile ?? run.screening.profile,
    ladder: marked ? "" : run.screening.ladder,
  };
  const [sources, list, remarks] = [el("div"), el("div.stack"), el("div.stack")];
  const asked = () => ({ profile: state.profile, ladder: state.ladder, like: state.like });
  const fetchNames = latestOnly((request) => request());
  const reload = () => page.go(`review/${run.id}/reference`);
  const typed = new Map(); // by place: what was typed outlives a new suggestion
  const fromLab = () => get(path, asked());
  let [peaks, wanted, source] = [[], [], fromLab];

  async function suggest(request) {
    const found = await fetchNames(request).catch((error) => showProblem(entry, error));
    if (!found || !entry.parentNode) return; // another tab has taken its place
    showProblem(entry, null);
    [peaks, source] = [found.peaks, request];
    wanted = [...found.absent, ...found.lacking];
    const isSure = (peak) => !peak.flags.some((flag) => lab.spoils[flag]?.includes("name"));
    state.names = peaks.map((peak, at) => typed.get(at) ?? ((isSure(peak) && peak.name) || ""));
    state.absent = wanted.map((name) => found.absent.includes(name));
    fill(remarks, notes(found.notes));
    draw();
  }

  function label() {
    const named = peaks.map((peak, at) => ({ ...peak, name: state.names[at] || null, flags: [] }));
    chart.update({ peaks: named });
  }

  function draw() {
    const rows = peaks.map((peak, at) => [
      at + 1,
      minutes(peak.rt_s),
      peak.in_total ? fixed(peak.area_pct, 2) : "—",
      nameBox(peak, at),
      !state.names[at] && offers(peak).map((name) => offer(name, at)),
    ]);
    const headers = [t("No."), `>${t("Time")}, ${MIN}`, `>${t("Area %")}`, t("Name"), t("Perhaps")];
    const node = table(headers, rows);
    node.classList.add("peaks");
    const lacks = (name, at) => el("label.check", checkbox(state, `absent.${at}`), ` ${name}`);
    fill(
      list,
      node,
      wanted.length > 0 &&
        actions(el("span.muted", t("Tick what this batch does not hold:")), wanted.map(lacks)),
    );
    label();
  }

  const nameBox = (peak, at) =>
    input(state, `names.${at}`, {
      list: "compounds",
      "aria-label": t("Name of the peak at {rt} min", { rt: minutes(peak.rt_s) }),
      onfocus: () => chart.update({ selected: peak }),
      onchange: () => (typed.set(at, state.names[at]), label()),
    });

  const offer = (name, at) =>
    button(
      name,
      () => {
        entry.elements[`names.${at}`].value = state.names[at] = name;
        typed.set(at, name);
        label();
      },
      "quiet",
    );

  function fromFile(text, certificate) {
    const onchange = () => {
      const [file] = chooser.files;
      const request = () => post(`${path}/names`, file, { ...asked(), name: file.name, certificate });
      if (file) suggest(request).then(() => (chooser.value = ""));
    };
    const chooser = el("input", { type: "file", hidden: true, onchange });
    return [chooser, button(text, () => chooser.click())];
  }

  get("profiles").then(({ profiles }) => {
    const again = () => suggest(fromLab);
    const oils = [["", "—"], ...profiles.map(({ name, title }) => [name, title])];
    const earlier = referenceChoices(lab, "—").filter(([id]) => id !== run.id);
    fill(
      sources,
      fields(
        field(t("Oil profile"), select(state, "profile", oils, () => suggest(source))),
        field(t("Names from a ladder"), select(state, "ladder", ladderChoices(lab, "—"), again)),
        field(t("Or from another reference run"), select(state, "like", earlier, again)),
      ),
    );
  });

  async function mark() {
    const names = peaks.map(({ rt_s }, at) => ({ rt_s, name: state.names[at].trim() }));
    await send("PUT", path, {
      names: names.filter(({ name }) => name),
      absent: wanted.filter((_, at) => state.absent[at]),
      profile: state.profile || null,
      method: state.method || null,
    });
    reload();
  }

  const content = [
    el("p", t("Name a good batch once. Later batches are matched to it, and need no ladder.")),
    sources,
    actions(fromFile(t("From a certificate…"), true), fromFile(t("From a table of times…"), false)),
    remarks,
    list,
    compoundList(),
    lab.methods.length > 0 &&
      fields(field(t("Use it in the method"), select(state, "method", methodChoices(lab, "—")))),
  ];
  const unmark =
    marked && button(t("It is not a reference run"), () => send("DELETE", path).then(reload));
  const words = marked ? t("Store these names") : t("Confirm the names, and mark it");
  const entry = form(content, words, mark, unmark);
  suggest(fromLab);
  const done = t("This run is marked as a reference run, and is offered for screening.");
  return [marked && notice("saved", done, link(t("Record an oil"), "acquire", "button")), entry];
}

const offers = (peak) =>
  [peak.name, ...peak.candidates.map(({ name }) => name)].filter(Boolean).slice(0, 3);
