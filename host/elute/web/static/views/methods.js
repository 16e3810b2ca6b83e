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
import { missingItems } from "../marks.js";
import { moment, t } from "../words.js";
import { methodFields } from "./method-fields.js";

const path = (name) => `methods/${encodeURIComponent(name)}`;

/** #/lab/methods lists them; …/edit/NAME opens one; …/new/STANDARD starts one. */
export async function methodsTab(page, action, name) {
  if (action === "new") return editor(page, "", await get(`starters/${encodeURIComponent(name)}`));
  if (action === "edit")
    return editor(page, name, await post("method-drafts", { toml: (await get(path(name))).text }));
  const { methods } = await get("methods");
  const add = button(t("New method…", "Новая методика…"), () => askStandard(page), "primary");
  if (methods.length === 0) {
    const text = t(
      "No method is needed to get a good peak table. One describes the instrument, so that reports are complete.",
      "Для таблицы пиков методика не нужна. Она описывает прибор, чтобы протокол был полным.",
    );
    return card("", empty(t("No methods yet", "Методик пока нет"), text, add));
  }
  const row = (each) => [
    link(each.name, `lab/methods/edit/${encodeURIComponent(each.name)}`, "name"),
    each.version,
    moment(each.at),
  ];
  return card(
    "",
    table(
      [t("Method", "Методика"), t(">Revision", ">Редакция"), t("Saved", "Сохранена")],
      methods.map(row),
    ),
    actions(add),
  );
}

function askStandard(page) {
  const state = {};
  const standards = Object.entries(page.lab.standards).map(([name, { title }]) => [name, title]);
  const content = field(t("Standard", "Стандарт"), select(state, "standard", standards));
  dialog(t("New method", "Новая методика"), () =>
    form(content, t("Start", "Создать"), () => page.go(`lab/methods/new/${state.standard}`)),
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
    fill(
      tabs,
      tab(t("Form", "Форма"), false),
      tab(t("Text, with comments", "Текст с пояснениями"), true),
    );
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
    confirmed(
      t(`Replace the method "${name}"?`, `Заменить методику «${name}»?`),
      t("Replace", "Заменить"),
      store,
    );
  }

  const question = t(
    "Take this method off the list? Runs keep their own copies.",
    "Убрать методику из списка? В анализах останутся её копии.",
  );
  const retire = () =>
    confirmed(question, t("Retire", "Убрать"), () => send("DELETE", path(storedName)).then(leave));
  const naming = fields(
    field(
      t("Keep in the lab as", "Имя в лаборатории"),
      input(about, "stored_as"),
      storedName && t("Another name makes a copy", "Под другим именем сохранится копия"),
    ),
    el(
      "div.double",
      field(t("What changed, and why", "Что изменено и почему"), input(about, "reason")),
    ),
  );
  const unsaved =
    changed &&
    notice("incomplete", t("These changes are not saved yet.", "Эти изменения ещё не сохранены."));
  const others = [
    button(t("Cancel", "Отмена"), leave),
    storedName && button(t("Retire…", "Убрать…"), retire, "quiet.last"),
  ];
  const entry = form(
    el("div.stack", unsaved, card("", naming), tabs, body, status),
    t("Save the method", "Сохранить методику"),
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
    "aria-label": t("The method's text", "Текст методики"),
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
