// Subtracting a blank from a run, and taking that back.

import { get, send } from "../api.js";
import { alertOf, button, dialog } from "../dom.js";
import { field, form, required } from "../forms.js";
import { runPicker } from "../runs.js";
import { t } from "../words.js";

export function blankButton(page, run, onChanged) {
  const path = `runs/${run.id}`;
  const shown = () => get(path).then(onChanged);
  if (run.marks.blank) {
    const label = t("Undo the subtraction of {blank}", { blank: run.marks.blank.run });
    return button(label, () => send("DELETE", `${path}/blank`).then(shown));
  }
  const ask = (close) => {
    const state = {};
    async function subtract() {
      required(state, "blank");
      const { notes } = await send("PUT", `${path}/blank`, state);
      close();
      await shown();
      if (notes.length > 0) alertOf(new Error(notes.join("\n")));
    }
    const hint = t("This makes a new version. The trace as it was recorded is kept.");
    const choice = field(t("The blank's run"), runPicker(page.lab, state, "blank"), hint);
    return form(choice, t("Subtract"), subtract);
  };
  return button(t("Subtract a blank…"), () => dialog(t("Subtract a blank"), ask));
}
