// Lists that update by themselves, without taking the keyboard's focus away.

import { get } from "./api.js";
import { el } from "./dom.js";

const LOOK_EVERY_MS = 1000;

/** Calls the action after each change to the lab, whoever made it. A failed call is made again. */
export function whenLabChanges(page, action) {
  let seen = page.revision;
  page.every(LOOK_EVERY_MS, async () => {
    try {
      const { revision } = await get("revision");
      if (revision !== seen && !page.signal.aborted) await action();
      seen = revision;
    } catch {
      seen = null;
    }
  });
}

const CONTROLS = "a, button, input, select, textarea";
const label = (control) => control.dataset.key ?? control.ariaLabel ?? control.textContent;

/** Redraws the node, and gives the focus back: to the same control, else to one in its place. */
export function keepingFocus(node, redraw) {
  const before = [...node.querySelectorAll(CONTROLS)];
  const focused = before.find((control) => control === document.activeElement);
  redraw();
  if (!focused || focused === document.activeElement) return;
  const after = [...node.querySelectorAll(CONTROLS)].filter((control) => !control.disabled);
  const place = Math.min(before.indexOf(focused), after.length - 1);
  const same = after.filter((control) => label(control) === label(focused));
  const heir = (same.length === 1 ? same[0] : after[place]) ?? node.closest("main, dialog");
  heir?.focus({ preventScroll: true });
}

/** A function that redraws the node only when it is given another key. */
export function redrawer(node) {
  let drawn;
  return (key, children) => {
    if (drawn === JSON.stringify(key)) return;
    drawn = JSON.stringify(key);
    keepingFocus(node, () => node.replaceChildren(...[children()].flat(Infinity).filter(Boolean)));
  };
}

/** A part of the page that is drawn again whenever what it shows has changed. */
export async function following(page, fetch, build) {
  const node = el("div.stack");
  const draw = redrawer(node);
  const look = () => fetch().then((found) => draw(found, () => build(found)));
  await look();
  whenLabChanges(page, look);
  return node;
}
