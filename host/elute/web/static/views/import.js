// Dropping files in. They go one at a time, so that a bad one does not stop the others.

import { post } from "../api.js";
import { button, el, fill, link, more, table } from "../dom.js";
import { field, fields, input, select } from "../forms.js";
import { methodChoices } from "../runs.js";
import { t, withoutCommands } from "../words.js";

const STATUS = {
  imported: ["pass", t("imported")],
  duplicate: ["", t("already in the lab")],
  failed: ["fail", t("not imported")],
};

export function filePicker(label, onFiles, multiple = false) {
  const onchange = () => {
    const files = [...chooser.files];
    chooser.value = "";
    if (files.length > 0) onFiles(files);
  };
  const chooser = el("input", { type: "file", hidden: true, multiple, onchange });
  return [chooser, button(label, () => chooser.click())];
}

export function importer(page, onImported) {
  const options = {};
  const [outcomes, progress] = [el("div", { role: "status" }), el("progress", { hidden: true })];

  async function importAll(files) {
    const done = [];
    for (const file of files) {
      Object.assign(progress, { hidden: false, max: files.length, value: done.length });
      done.push(await importOne(file, options, page.lab.max_file_mb));
      fill(outcomes, table([t("File"), "", t("Run"), ""], done.map(outcome)));
    }
    progress.hidden = true;
    await onImported();
  }

  const units = [
    ["", t("As the file says")],
    ["min", t("minutes")],
    ["s", t("seconds")],
    ["ms", t("milliseconds")],
  ];
  const formats = t(
    "AIA (.cdf), Agilent .ch, Shimadzu, PeakSimple, CSV, XLSX, or a table of peaks",
  );
  const node = el(
    "section.card.drop",
    el(
      "div.actions",
      el("div", el("strong", t("Drop files here")), el("p.muted", formats)),
      el("span.last", filePicker(t("Choose files…"), importAll, true)),
    ),
    more(
      t("If the files do not say"),
      fields(
        field(t("Time unit"), select(options, "time_unit", units)),
        field(t("Sampling rate"), input(options, "rate", { placeholder: t("10 Hz") })),
        field(t("Channel"), input(options, "channel")),
        field(t("Chart speed"), input(options, "chart_speed", { placeholder: t("10 mm/min") })),
        field(
          t("Method"),
          select(options, "method", methodChoices(page.lab, t("None: automatic"))),
        ),
      ),
    ),
    progress,
    outcomes,
  );
  const { signal } = page;
  addEventListener("dragover", () => node.classList.add("over"), { signal });
  for (const kind of ["dragleave", "drop"])
    addEventListener(kind, () => node.classList.remove("over"), { signal });
  addEventListener(
    "drop",
    (event) => event.dataTransfer.files.length > 0 && importAll([...event.dataTransfer.files]),
    { signal },
  );
  return node;
}

async function importOne(file, options, limitMb) {
  const failed = (error) => ({ file: file.name, status: "failed", error, notes: [] });
  if (file.size > limitMb * 1e6)
    return failed(t("It is larger than the limit of {limit} MB.", { limit: limitMb }));
  const readable = await file
    .slice(0, 1)
    .arrayBuffer()
    .then(
      () => true,
      () => false,
    );
  if (!readable)
    return failed(
      t("This is a folder, or cannot be read. From an Agilent .D folder, drop its .ch file."),
    );
  const { rate, ...others } = options;
  return post("runs", file, { ...others, time_unit: rate || others.time_unit, name: file.name }).catch((error) =>
    failed(error.message),
  );
}

function outcome({ file, status, run_id, notes, error }) {
  const [style, words] = STATUS[status];
  return [
    el("span.file", file),
    el(`span.badge.${style}`, words),
    run_id && link(run_id, `review/${run_id}`),
    [error, ...notes].filter(Boolean).map((words) => el("p", withoutCommands(words))),
  ];
}
