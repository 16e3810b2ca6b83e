// Acquire: every connected board as a card, and the ways to connect another.

import { get, post } from "../api.js";
import { actions, button, card, el, empty, fill, heading, notice } from "../dom.js";
import { t } from "../words.js";
import { boardCard } from "./board.js";
import { firmwareButton } from "./unit.js";

const LOOK_EVERY_MS = 2000;

export async function show(page) {
  const { presets } = await get("presets");
  const cards = new Map();
  const [trouble, offers, list, further] = [el("div"), el("div.stack"), el("div.stack"), el("div")];
  let offered;

  async function look() {
    const { boards, ports } = await get("boards");
    for (const [id, shown] of cards) {
      if (boards.some((board) => board.id === id)) continue;
      shown.remove();
      cards.delete(id);
    }
    for (const board of boards.filter(({ id }) => !cards.has(id))) {
      cards.set(board.id, boardCard({ ...page, presets }, board, look));
      list.append(cards.get(board.id));
    }
    const offer = JSON.stringify([ports, boards.length]);
    if (offer !== offered) drawOffers(ports, boards.length);
    offered = offer;
    fill(trouble);
  }

  function drawOffers(ports, connected) {
    const connect = (port) => () => post("boards", { port }).then(look);
    const found = (port) =>
      notice(
        "note",
        t("A board is plugged in at {port}.", { port }),
        button(t("Connect"), connect(port), "primary"),
      );
    const nothing = connected + ports.length === 0;
    fill(offers, ports.map(found), nothing && noBoard(connect(null)));
    fill(
      further,
      actions(
        !nothing && button(t("+ Add a simulated board"), connect(null), "quiet"),
        firmwareButton(),
      ),
    );
  }

  await look();
  page.every(LOOK_EVERY_MS, () =>
    look().catch((error) => fill(trouble, notice("fail", error.message))),
  );
  const promise = t("Closing this page does not stop a run.");
  return [heading(t("Acquire"), el("p.muted", promise)), trouble, offers, list, further];
}

function noBoard(emulate) {
  const text = t(
    "Plug one in by USB and it will appear here. Meanwhile the emulator can stand in: the board's own firmware, fed by a simulated chromatograph. All that it records is marked as simulated.",
  );
  const offer = button(t("Use the simulated board"), emulate, "primary");
  return card("", empty(t("No board is connected"), text, offer));
}
