// Methods: the list, and an editor that shows one method as a form or as its text.

import { get, post, send } from "../api.js";
import {
  actions,
  button,
  card,
  confirmed,
  debounced,
  dialog,
  el,
  empty,
  fill,
  latestOnly,
  link,
  notice,
  table,
} from "../dom.js";
import { field, fields, form, input, required, select, showProblem } from "../forms.js";
import { following } from "../live.js";
import { missingItems } from "../marks.js";
import { moment, t, tc } from "../words.js";
import { methodFields } from "./method-fields.js";
import { revisionsButton } from "./upkeep.js";

const path = (name) => `methods/${encodeURIComponent(name)}`;

/** #/lab/methods lists them; …/edit/NAME opens one; …/new/STANDARD starts one. */
export async function methodsTab(page, action, name) {
  if (action === "new") return editor(page, "", await get(`starters/${encodeURIComponent(name)}`));
  if (action === "edit")
    return editor(page, name, await post("method-drafts", { toml: (await get(path(name))).text }));
  const listed = ({ methods }) => methodList(page, methods);
  return following(page, () => get("methods"), listed);
}

function methodList(page, methods) {
  const add = button(t("New method…"), () => askStandard(page), "primary");
  if (methods.length === 0) {
    const text = t(
      "No method is needed to get a good peak table. One describes the instrument, so that reports are complete.",
    );
    return card("", empty(t("No methods yet"), text, add));
  }
  const row = (each) => [
    link(each.name, `lab/methods/edit/${encodeURIComponent(each.name)}`, "name"),
    each.version,
    moment(each.at),
    revisionsButton("method", each.name),
  ];
  return card(
    "",
    table([t("Method"), `>${t("Revision")}`, t("Saved"), ""], methods.map(row)),
    actions(add),
  );
}

function askStandard(page) {
  const state = {};
  const standards = Object.entries(page.lab.standards).map(([name, { title }]) => [name, title]);
  const content = field(t("Standard"), select(state, "standard", standards));
  dialog(t("New method"), () =>
    form(content, tc("a method", "Start"), () => page.go(`lab/methods/new/${state.standard}`)),
  );
}

async function editor(page, storedName, opened) {
  const { profiles } = await get("profiles");
  const about = { stored_as: storedName };
  const [tabs, body, status] = [el("div.tabs"), el("div.stack"), el("div", { role: "status" })];
  const key = `method ${location.hash}`;
  let draft = JSON.parse(sessionStorage.getItem(key)) ?? opened; // unsaved work outlives a look elsewhere
  let changed = draft !== opened;
  let asText = draft.fields === null;
  page.onLeave(() =>
    changed ? sessionStorage.setItem(key, JSON.stringify(draft)) : sessionStorage.removeItem(key),
  );

  const asked = () => (asText ? { toml: draft.toml } : { toml: draft.toml, fields: draft.fields });
  const checkLatest = latestOnly(() => post("method-drafts", asked()));

  function report({ problem, missing }) {
    showProblem(
      entry,
      problem && {
        message: problem.error,
        fields: asText ? { toml: problem.error } : problem.fields,
      },
    );
    fill(status, missingItems(missing));
    body
      .querySelector(".gutter")
      ?.childNodes.forEach((line, index) =>
        line.classList.toggle("wrong", index + 1 === problem?.line),
      );
  }

  async function switchTo(text) {
    draft = await checkLatest();
    asText = text || (asText && draft.problem !== null); // the form has no field for a wrong key
    draw();
  }

  function draw() {
    const tab = (label, text) =>
      button(label, () => switchTo(text), "tab", { "aria-pressed": String(text === asText) });
    fill(tabs, tab(t("Form"), false), tab(t("Text, with comments"), true));
    if (asText) draft.fields = null;
    fill(body, asText ? textEditor(draft) : methodFields(draft.fields, page.lab, profiles));
    report(draft);
  }

  const leave = () => ((changed = false), page.go("lab/methods"));

  async function save() {
    required(about, "stored_as");
    const name = about.stored_as.trim();
    const store = () => send("PUT", path(name), { ...asked(), reason: about.reason }).then(leave);
    if (name === storedName || !page.lab.methods.includes(name)) return store();
    confirmed(t('Replace the method "{name}"?', { name }), t("Replace"), store);
  }

  const question = t("Take this method off the list? Runs keep their own copies.");
  const retire = () =>
    confirmed(question, t("Retire"), () => send("DELETE", path(storedName)).then(leave));
  const naming = fields(
    field(
      t("Keep in the lab as"),
      input(about, "stored_as"),
      storedName && t("Another name makes a copy"),
    ),
    el("div.double", field(t("What changed, and why"), input(about, "reason"))),
  );
  const unsaved = changed && notice("incomplete", t("These changes are not saved yet."));
  const others = [
    button(t("Cancel"), leave),
    storedName && button(t("Retire…"), retire, "quiet.last"),
  ];
  const entry = form(
    el("div.stack", unsaved, card("", naming), tabs, body, status),
    t("Save the method"),
    save,
    others,
  );
  const recheck = debounced(() => checkLatest().then(report), 400);
  body.oninput = () => ((changed = true), recheck());
  draw();
  return entry;
}

function textEditor(draft) {
  const gutter = el("div.gutter", { "aria-hidden": "true" });
  const text = el("textarea", {
    name: "toml",
    value: draft.toml,
    spellcheck: false,
    wrap: "off",
    "aria-label": t("The method's text"),
  });
  text.onscroll = () => (gutter.scrollTop = text.scrollTop);
  text.oninput = () => {
    draft.toml = text.value;
    fill(
      gutter,
      text.value.split("\n").map((_, index) => el("div", index + 1)),
    );
  };
  text.oninput();
  return el("div.field", el("div.source", gutter, text));
}
