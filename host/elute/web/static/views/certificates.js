// Lab, Certificates: a day's results, one batch's certificate with its approval, and the letterhead.

import { download, get, post, send } from "../api.js";
import {
  actions,
  bullets,
  button,
  card,
  dialog,
  el,
  empty,
  fill,
  link,
  notice,
  table,
} from "../dom.js";
import { field, fields, form, input, required } from "../forms.js";
import { redrawer, whenLabChanges } from "../live.js";
import { simulatedBadge, verdictBadge } from "../marks.js";
import {
  certificateLink,
  outcomeBadge,
  remarksOn,
  ROW_TYPES,
  runLink,
  summaryButtons,
} from "../outcome.js";
import { moment, t, withoutCommands } from "../words.js";
import { filePicker } from "./import.js";

export function certificatesTab(page, subject = "today") {
  return /^R\d+$/i.test(subject) ? certificateView(page, subject) : dayView(page, subject);
}

async function dayView(page, day) {
  const node = el("div.stack");
  const draw = redrawer(node);
  const look = async () => {
    const { name, rows } = await get(`summaries/${encodeURIComponent(day)}`);
    draw(rows, () => dayTable(name, rows));
    return name;
  };
  const [value, head] = await Promise.all([look(), get("letterhead")]);
  whenLabChanges(page, look);
  const date = el("input", { type: "date", value, required: true, "aria-label": t("Day") });
  const choose = (event) => {
    event.preventDefault();
    page.go(`lab/certificates/${date.value}`);
  };
  const chooser = el("form.actions.day", { onsubmit: choose }, date, el("button", t("Show")));
  return [card("", chooser, node), letterheadCard(head)];
}

function dayTable(day, rows) {
  if (rows.length === 0) return el("p.muted", t("The lab has nothing from this day."));
  const cells = (row) => [
    runLink(row),
    [el("span.name", row.run_name), row.simulated && simulatedBadge()],
    ROW_TYPES[row.type],
    el("span.name", row.lot.lot),
    outcomeBadge(row),
    certificateLink(row),
  ];
  const headers = [t("Run"), t("Sample"), t("Type"), t("Lot"), t("Result"), ""];
  return [table(headers, rows.map(cells)), actions(summaryButtons(day))];
}

function letterheadCard(head) {
  const state = { name: head.name };
  const [logo, said] = [el("div.actions"), el("div", { role: "status" })];
  const address = el("textarea", { name: "address", rows: 3, value: head.address.join("\n") });
  const drawLogo = redrawer(logo);
  const showLogo = ({ logo_png }) =>
    drawLogo(logo_png, () => [
      logo_png && el("img.logo", { src: `data:image/png;base64,${logo_png}`, alt: t("Logo") }),
      filePicker(t("Choose a logo…"), upload),
      logo_png &&
        button(t("Remove"), () => send("DELETE", "letterhead/logo").then(showLogo), "quiet"),
    ]);
  const upload = ([file]) =>
    send("PUT", "letterhead/logo", file, { name: file.name }).then(
      (now) => (fill(said), showLogo(now)),
      (error) => fill(said, notice("fail", error.message)),
    );
  const save = async () => {
    await send("PUT", "letterhead", { name: state.name, address: address.value });
    fill(said, notice("note", t("The letterhead is saved.")));
  };
  showLogo(head);
  const content = el(
    "div.columns",
    field(t("The lab's name"), input(state, "name")),
    field(t("Address"), address),
  );
  return card(t("Letterhead"), form([content, logo], t("Save"), save), said);
}

async function certificateView(page, run) {
  const path = `runs/${run}`;
  let now = await get(`${path}/certificate`);
  const [top, signing] = [el("div.stack"), el("div.stack")];
  const [drawTop, drawSigning] = [redrawer(top), redrawer(signing)];
  const lot = { ...now.lot };
  const reviewer = { reviewer: "" };
  const typedLot = () =>
    Object.fromEntries(Object.keys(now.lot_labels).map((k) => [k, lot[k] ?? ""]));
  const saveLot = () => send("PUT", `${path}/lot`, typedLot()).then(look);

  async function approve() {
    required(reviewer, "reviewer");
    if (Object.entries(typedLot()).some(([key, typed]) => typed.trim() !== (now.lot[key] ?? ""))) {
      throw new Error(t("Save the lot's details first."));
    }
    await post(`${path}/approval`, { ...reviewer, seen: now.basis }).then(look);
  }

  function withdraw() {
    const why = { reason: "" };
    dialog(t("Withdraw the approval"), (close) =>
      form(field(t("Reason"), input(why, "reason")), t("Withdraw"), () =>
        post(`${path}/withdrawal`, why).then(close).then(look),
      ),
    );
  }

  function draw() {
    drawTop({ ...now, approval: null }, () => results(now, path));
    drawSigning([now.approval, now.verdict, now.certifiable, now.letterhead_notes], () => {
      const holds = now.approval && !now.approval.withdrawn;
      const ready = now.certifiable && ["pass", "fail"].includes(now.verdict);
      const entry = fields(
        field(t("Reviewer's name"), input(reviewer, "reviewer", { maxLength: 100 })),
      );
      return [
        notice(now.approval?.withdrawn ? "incomplete" : "note", now.approval_words),
        now.letterhead_notes.map((words) => notice("note", withoutCommands(words))),
        holds && actions(downloader(path), button(t("Withdraw…"), withdraw, "danger")),
        !holds && ready && form(entry, t("Approve"), approve),
      ];
    });
  }

  async function look() {
    now = await get(`${path}/certificate`);
    draw();
  }

  draw();
  whenLabChanges(page, look);
  const details = Object.entries(now.lot_labels).map(([key, label]) =>
    field(label, input(lot, key, { maxLength: 200 })),
  );
  const lotFields = fields(details);
  lotFields.classList.add("three");
  return [
    card("", top),
    card(t("Lot"), form(lotFields, t("Save the details"), saveLot)),
    card(t("Approval"), signing),
  ];
}

const downloader = (path) =>
  button(t("Download the certificate"), () => download(`${path}/certificate.pdf`), "primary");

function results(now, path) {
  const screen = link(t("Screen it"), `screen/${now.run_id}`, "button.primary");
  if (now.stale) return empty(t("Out of date"), remarksOn(now).join("\n"), screen);
  if (!now.certifiable) {
    return empty(
      t("No certificate"),
      t("A certificate is for a batch that was held to limits."),
      screen,
    );
  }
  const report = (id) => () => download(`results/${id}/report.pdf`);
  const cells = (line) => [
    line.name,
    el("strong", line.value),
    line.unit,
    line.limits,
    verdictBadge(line.verdict),
  ];
  return [
    el(
      "div.card-head",
      el("h2.name", `${t("No. {number}", { number: now.number })} · ${now.batch}`),
      verdictBadge(now.verdict),
      now.simulated && simulatedBadge(),
      el("span.last"),
      downloader(path),
      now.result_id && button(t("Test report"), report(now.result_id)),
      now.amount_id && button(t("Quantitation"), report(now.amount_id)),
    ),
    bullets(remarksOn(now)),
    table([t("Component"), `>${t("Result")}`, t("Unit"), t("Limits"), ""], now.lines.map(cells)),
    now.analyst && el("p.muted", `${t("Analyst")}: ${now.analyst.who}, ${moment(now.analyst.at)}`),
  ];
}
