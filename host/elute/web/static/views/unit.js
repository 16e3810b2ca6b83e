// Setting a unit up: its firmware and config, and a method for it to use with no computer.

import { download, get, post, send } from "../api.js";
import { actions, bullets, button, dialog, el, fill, more, notice } from "../dom.js";
import {
  checkbox,
  field,
  fields,
  form,
  input,
  numberInput,
  select,
  showProblem,
  withoutBlanks,
} from "../forms.js";
import { notes } from "../marks.js";
import { ladderChoices, methodChoices } from "../runs.js";
import { MIN, t, unitName, withUnit } from "../words.js";
import { referenceChoices } from "../runs.js";
import { selfTest } from "./selftest.js";

export function unitTools(path) {
  return actions(
    button(t("Self-test"), () => selfTest(path), "quiet"),
    button(t("Use without a computer…"), () => standAlone(path), "quiet"),
  );
}

async function standAlone(path) {
  const [lab, { profiles }] = await Promise.all([get("lab"), get("profiles")]);
  const [state, body] = [{}, el("div.stack.unit-dialog")];
  const asMethod = t("As the method says");
  const oils = [["", asMethod], ...profiles.map(({ name, title }) => [name, title])];
  const content = [
    el("p.muted", t("The board keeps this method, and records each injection by itself.")),
    fields(
      field(t("Method"), select(state, "method", methodChoices(lab, t("None: automatic")))),
      field(
        t("Run length"),
        numberInput(state, "length", MIN, { placeholder: t("as the method says") }),
      ),
      field(t("Sample name"), input(state, "sample", { maxLength: 200 })),
    ),
    el("p.muted", t("With an oil profile, its lights also show pass or fail.")),
    fields(
      field(t("Oil profile"), select(state, "profile", oils)),
      field(t("Reference run"), select(state, "reference", referenceChoices(lab, asMethod))),
      field(t("Alkane ladder"), select(state, "ladder", ladderChoices(lab, asMethod))),
      field(
        t("Stationary phase"),
        select(state, "phase", [["", asMethod], ...Object.entries(lab.phases)]),
      ),
    ),
  ];

  async function store() {
    const typed = withoutBlanks({ ...state, length: withUnit(state.length ?? "", "min") });
    const stored = await send("PUT", `${path}/method`, typed ?? {});
    const done = stored.limits
      ? t("The board now records each injection by itself, and lights pass or fail.")
      : t("The board now records each injection by itself.");
    fill(body, notice("saved", done), notes(stored.notes));
  }

  const forget = () =>
    send("DELETE", `${path}/method`).then(
      () => fill(body, notice("saved", t("The board has no stored method now."))),
      (error) => showProblem(body, error),
    );
  const remove = button(t("Remove the stored method"), forget);
  fill(body, form(content, t("Store it on the board"), store, remove));
  dialog(t("Use without a computer"), () => body);
}

export const firmwareButton = () => button(t("Install firmware…"), firmware, "quiet");

function firmware() {
  const [state, body] = [{}, el("div.stack.unit-dialog")];
  const look = async () => fill(body, firmwareForm((await get("flash")).targets, state, body, look));
  dialog(t("Install firmware"), () => body);
  return look();
}

function firmwareForm(targets, state, body, look) {
  const places = targets.map(({ target, board }) => [target, [board, target].join(" ").trim()]);
  const boards = [
    ["pico", "Pico"],
    ["pico2", "Pico 2"],
  ];
  const config = () => {
    const { target, reset_config, board, ...typed } = state;
    return withoutBlanks({ ...typed, rate: withUnit(typed.rate ?? "", "Hz") }) ?? {};
  };
  const oneFile = () =>
    download("flash/unit.uf2", { ...config(), board: state.board }).catch((error) =>
      showProblem(node, error),
    );

  async function install() {
    const { target, reset_config } = state;
    const done = await post("flash", { ...config(), target, reset_config });
    const { board, firmware } = done;
    const installed = t("The {board} has firmware {firmware}. Connect it, and run its self-test.", {
      board,
      firmware,
    });
    fill(body, notice("saved", installed), bullets(done.summary), notes(done.notes));
  }

  const help = t("Plug a new Pico in with its BOOTSEL button held. Installing takes a minute or two.");
  const erases = t("Copy the file to a Pico's BOOTSEL drive. It erases the runs stored there.");
  if (!places.some(([target]) => target === state.target)) delete state.target;
  const content = [
    el("p.muted", help),
    places.length > 0
      ? field(t("Board"), select(state, "target", places))
      : notice("note", t("No Pico was found.")),
    targets.map(({ risk }) => risk && notice("incomplete", risk)),
    configFields(state),
    more(
      t("One file to drag and drop"),
      el("p.muted", erases),
      actions(select(state, "board", boards), button(t("Save the file"), oneFile)),
    ),
  ];
  const node =
    places.length > 0
      ? form(content, t("Install"), install, button(t("Look again"), look))
      : form(content, t("Look again"), look);
  return node;
}

function configFields(state) {
  const kept = t("As it is");
  const adcs = ["ads1220", "ads1256", "ads1115"].map((adc) => [adc, adc.toUpperCase()]);
  const mains = ["50", "60"].map((hz) => [hz, `${hz} ${unitName("Hz")}`]);
  const sources = [
    ["false", t("Grounded")],
    ["true", t("Floating")],
  ];
  const choice = (path, choices) => select(state, path, [["", kept], ...choices]);
  const typed = (path) => input(state, path, { placeholder: kept });
  return [
    fields(
      field(t("ADC"), choice("adc", adcs)),
      field(t("The instrument's output"), typed("range"), t("Its largest, such as 1 V or 10 mV")),
      field(t("Divider"), typed("divider")),
      field(t("Mains"), choice("mains", [...mains, ["0", t("Either")]])),
    ),
    more(
      t("More settings"),
      fields(
        field(t("Sampling rate"), numberInput(state, "rate", unitName("Hz"), { placeholder: kept })),
        field(t("The source"), choice("floating", sources)),
        field(t("Pins"), typed("pins"), "start=2, button=3"),
      ),
    ),
    el("label.check", checkbox(state, "reset_config"), t("Begin from the defaults")),
  ];
}
