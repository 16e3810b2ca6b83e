// The frame, and the choice of view from the address: #/review/R12 is views/review.js with "R12".

import { get, signIn } from "./api.js";
import { alertOf, button, card, el, empty, fill, link } from "./dom.js";
import { field, form, input } from "./forms.js";
import { guide } from "./guide.js";
import { language, languages, t, tc } from "./words.js";

const VIEWS = {
  list: t("Sample list"),
  operator: t("Operator"),
  acquire: t("Acquire"),
  screen: tc("menu", "Screen"),
  review: t("Review"),
  quantify: tc("menu", "Quantify"),
  "column-test": t("Column test"),
  lab: t("Lab"),
};
const GUIDED = ["acquire", "screen", "review"];
const main = document.getElementById("view");
let leaving = new AbortController();

function drawFrame() {
  const others = Object.entries(languages).filter(([code]) => code !== language);
  const switchTo = (code) => () => {
    localStorage.setItem("language", code);
    location.reload();
  };
  const operator = el("input.operator", {
    value: localStorage.getItem("operator") ?? "",
    placeholder: t("Your name"),
    title: t("Your name, for the history of changes"),
    oninput: () => localStorage.setItem("operator", operator.value),
  });
  document.documentElement.lang = language;
  fill(
    document.getElementById("frame"),
    el("span.brand", el("img", { src: "static/icon.svg", alt: "" }), el("span", "elute")),
    el(
      "nav",
      Object.entries(VIEWS).map(([name, label]) => link(label, name)),
    ),
    operator,
    others.map(([code, name]) => button(name, switchTo(code), "quiet", { lang: code })),
  );
}

async function showView() {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  const [asked, ...parts] = location.hash.slice(2).split("/");
  const name = Object.hasOwn(VIEWS, asked) ? asked : "acquire";
  for (const tab of document.querySelectorAll("#frame nav a")) {
    tab.ariaCurrent = tab.hash === `#/${name}` ? "page" : null;
  }
  document.title = `${VIEWS[name]} · elute`;
  fill(document.getElementById("alerts"));
  for (const open of document.querySelectorAll("dialog")) open.close();
  main.ariaBusy = "true";
  const content = await buildView(name, parts, signal).catch(trouble);
  if (signal.aborted) return;
  fill(main, content).ariaBusy = null;
  // The control that had the focus may have gone with the old view.
  const lost = document.activeElement === document.body;
  (main.querySelector("[autofocus]") ?? (lost ? main : null))?.focus({ preventScroll: true });
}

async function buildView(name, parts, signal) {
  const asked = [import(`./views/${name}.js`), get("lab"), get("revision")];
  const [view, lab, { revision }] = await Promise.all(asked);
  const steps = el("div", GUIDED.includes(name) && guide(lab));
  const page = {
    lab,
    revision,
    signal,
    reload: showView,
    updateGuide: () =>
      get("lab").then(
        (now) => fill(steps, guide(now)),
        () => {},
      ),
    go: (hash) => (location.hash === `#/${hash}` ? showView() : (location.hash = `#/${hash}`)),
    onLeave: (action) => signal.addEventListener("abort", action),
    every: async (delayMs, action) => {
      const pause = () => new Promise((resolve) => setTimeout(resolve, delayMs));
      for (await pause(); !signal.aborted; await pause()) await action();
    },
  };
  const content = await view.show(page, ...parts.map(decodeURIComponent));
  return [steps, content];
}

function trouble(error) {
  if (error.status === 401) return askForToken();
  const again = button(t("Try again"), showView, "primary");
  return card("", empty(t("This cannot be shown"), error.message, again));
}

function askForToken() {
  const state = { token: "" };
  const token = input(state, "token", { type: "password", autocomplete: "current-password" });
  const hint = t("Ask whoever started elute.");
  const submit = () => signIn(state.token).then(showView);
  const entry = form(field(t("Token"), token, hint), t("Open the lab"), submit);
  return el("div.narrow", card(t("This lab needs a token"), entry));
}

addEventListener("hashchange", () => showView().then(() => scrollTo(0, 0)));
addEventListener("pagehide", () => leaving.abort());
addEventListener("pageshow", (event) => event.persisted && showView());
addEventListener("unhandledrejection", (event) => alertOf(event.reason));
// A file dropped beside the target would otherwise replace the page.
for (const kind of ["dragover", "drop"]) addEventListener(kind, (event) => event.preventDefault());
drawFrame();
showView();
