// Looking back: the earlier revisions of a method or a profile, and the check of the lab's records.

import { get, post } from "../api.js";
import { bullets, button, dialog, el, fill, notice, table } from "../dom.js";
import { notes } from "../marks.js";
import { moment, t } from "../words.js";

/** `kind` is "method" or "profile". */
export function revisionsButton(kind, name) {
  async function open() {
    const { revisions, history } = await get(`revisions/${kind}/${encodeURIComponent(name)}`);
    const newestFirst = revisions.toReversed();
    const text = el("pre.revision");
    const row = ({ version, at }) => {
      const entry = history.find((each) => each.detail === `version ${version}`);
      return [
        el("button.plain", { type: "button" }, version),
        moment(at),
        entry?.who,
        el("span.name", entry?.reason),
      ];
    };
    const list = table([t("Revision"), t("Saved"), t("Who"), t("Why")], newestFirst.map(row));
    const rows = [...list.querySelectorAll("tbody tr")];
    const choose = (at) => {
      rows.forEach((each, index) => (each.ariaSelected = String(index === at)));
      fill(text, marked(newestFirst[at].text, newestFirst[at + 1]?.text));
    };
    rows.forEach(
      (each, at) => (each.classList.add("choosable"), (each.onclick = () => choose(at))),
    );
    choose(0);
    const key = el(
      "p.muted",
      t("Against the revision before: + a new line, − a line that is gone."),
    );
    dialog(t('Revisions of "{name}"', { name }), () =>
      el("div.wide.stack.revisions", list, key, text),
    );
    text.querySelector("ins, del")?.scrollIntoView({ block: "center" });
  }
  return button(t("Revisions"), open, "quiet");
}

/** The text's lines, with those of the earlier one that are gone, by their longest common run. */
function marked(text, earlier = text) {
  const [now, before] = [text, earlier].map((each) => each.trimEnd().split(/\r?\n/));
  const common = [...before, 0].map(() => new Uint32Array(now.length + 1));
  for (let b = before.length - 1; b >= 0; b--)
    for (let n = now.length - 1; n >= 0; n--)
      common[b][n] =
        before[b] === now[n]
          ? common[b + 1][n + 1] + 1
          : Math.max(common[b + 1][n], common[b][n + 1]);
  const lines = [];
  for (let [b, n] = [0, 0]; b < before.length || n < now.length;) {
    if (before[b] === now[n]) (lines.push(el("span", `  ${now[n++]}\n`)), b++);
    else if (b < before.length && common[b + 1][n] === common[b][n])
      lines.push(el("del", `− ${before[b++]}\n`));
    else lines.push(el("ins", `+ ${now[n++]}\n`));
  }
  return lines;
}

export function verifyButton() {
  async function verify() {
    const {
      findings,
      known_losses: losses,
      entries,
      last_hash: hash,
    } = await post("verification", {});
    const sound = t("The lab is undamaged, and nothing in it was changed outside elute.");
    dialog(t("Verify the lab"), () =>
      el(
        "div.stack.wide",
        findings.length > 0
          ? el(
              "div.notice.fail",
              el("strong", t("The lab is not as elute left it.")),
              bullets(findings),
            )
          : notice("note", sound),
        notes(losses.map((loss) => t("Lost before a salvage: {loss}", { loss }))),
        entries > 0 &&
          el(
            "p.muted.name",
            t("Audit entries: {count}. The last one's hash: {hash}", { count: entries, hash }),
          ),
      ),
    );
  }
  return button(t("Verify the lab"), verify, "quiet");
}
