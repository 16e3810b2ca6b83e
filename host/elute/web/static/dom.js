// Building the page. Strings always become text nodes, so users' text is never read as HTML.

import { t } from "./words.js";

const nodes = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** el("p.note", { title: "…" }, "text", otherNode). The properties may be left out. */
export function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes.filter(Boolean));
  const properties = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(properties)) {
    if (value == null) continue;
    if (name.includes("-") || name === "list" || name === "role") node.setAttribute(name, value);
    else node[name] = value;
  }
  node.append(...nodes(children));
  return node;
}

export function fill(node, ...children) {
  node.replaceChildren(...nodes(children));
  return node;
}

export function alertOf(error) {
  const close = () => fill(document.getElementById("alerts"));
  const dismiss = el("button.quiet", { onclick: close }, t("Close"));
  fill(document.getElementById("alerts"), el("div.notice.fail", el("p", error.message), dismiss));
}

/** Runs the action once at a time, showing the control as busy meanwhile. */
export async function whileBusy(control, action, onError = alertOf) {
  if (control.ariaBusy) return;
  control.ariaBusy = "true";
  try {
    await action();
  } catch (error) {
    onError(error);
  } finally {
    control.ariaBusy = null;
  }
}

export function button(label, action, style = "", properties = {}) {
  const onclick = () => whileBusy(node, action);
  const node = el(`button.${style}`, { type: "button", onclick, ...properties }, label);
  return node;
}

export const link = (label, hash, style = "") => el(`a.${style}`, { href: `#/${hash}` }, label);

export const card = (title, ...children) => el("section.card", title && el("h2", title), children);

export const actions = (...children) => el("div.actions", children);

export const heading = (title, ...children) => el("div.heading", el("h1", title), children);

export const notice = (kind, text, ...controls) =>
  el(`div.notice.${kind}`, el("p", text), controls);

/** It starts open if anything in it is filled in, so that no setting acts unseen. */
export function more(summary, ...children) {
  const node = el("details", el("summary", summary), children);
  const isSet = (control) => (control.options ? control.selectedIndex > 0 : control.value);
  node.open = [...node.querySelectorAll("input, select")].some(isSet);
  return node;
}

export const bullets = (items) =>
  items.length > 0 &&
  el(
    "ul",
    items.map((item) => el("li", item)),
  );

export function empty(title, text, ...controls) {
  return el("div.empty", el("h2", title), el("p", text), actions(controls));
}

export function facts(pairs) {
  const known = pairs.filter(([, value]) => value);
  return el(
    "dl.facts",
    known.map(([name, value]) => el("div", el("dt", name), el("dd", value))),
  );
}

/** A header that starts with ">" is set to the right, for numbers. Each row is a list of cells. */
export function table(headers, rows) {
  const style = (column) => (headers[column][0] === ">" ? "number" : "");
  const head = headers.map((header, i) =>
    style(i) ? el("th.number", header.slice(1).replace(" %", "\u00a0%")) : el("th", header),
  );
  const body = rows.map((cells) =>
    el(
      "tr",
      cells.map((cell, i) => el(`td.${style(i)}`, cell)),
    ),
  );
  return el("div.table", el("table", el("thead", el("tr", head)), el("tbody", body)));
}

/** A modal window. `build` is given the function that closes it. */
export function dialog(title, build) {
  const node = el("dialog", { "aria-label": title, onclose: () => node.remove() });
  const close = () => node.close();
  const cross = button("✕", close, "quiet.close", { "aria-label": t("Close") });
  document.body.append(fill(node, el("h2", title), build(close), cross));
  node.showModal();
}

export function confirmed(question, label, action) {
  dialog(question, (close) =>
    actions(
      button(t("Cancel"), close),
      button(label, () => (close(), action()), "danger"),
    ),
  );
}

export function debounced(action, delayMs = 200) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(action, delayMs);
  };
}

/** Wraps a request so that one which a later request has overtaken gets the later one's answer. */
export function latestOnly(request) {
  let latest;
  return async (...values) => {
    let mine = (latest = request(...values));
    await mine.catch(() => {});
    while (mine !== latest) await (mine = latest).catch(() => {});
    return mine;
  };
}
