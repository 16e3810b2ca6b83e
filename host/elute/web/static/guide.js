// The steps from an empty lab to a first verdict. They go once the lab has a result.

import { button, el, link } from "./dom.js";
import { t } from "./words.js";

export function guide(lab) {
  if (lab.results > 0 || localStorage.getItem("guide") === "hidden") return null;
  const hasLadder = lab.ladders.length > 0;
  const steps = [
    [t("Record the alkane ladder", "Запишите ряд алканов"), "acquire", lab.runs > 0],
    [t("Check its alkanes", "Проверьте алканы"), "review/newest/ladder", hasLadder],
    [t("Record an oil", "Запишите масло"), "acquire", hasLadder && lab.runs > lab.ladders.length],
    [t("Screen it, and save the PDF", "Проверьте его и сохраните PDF"), "screen", false],
  ];
  const next = steps.findIndex(([, , done]) => !done);
  const items = steps.map(([label, hash], index) =>
    el(
      `li.${index < next ? "done" : ""}`,
      { "aria-current": index === next ? "step" : null },
      index > next ? el("a", label) : link(label, hash),
    ),
  );
  const hide = () => {
    localStorage.setItem("guide", "hidden");
    node.remove();
  };
  const label = t("First steps", "Первые шаги");
  const node = el(
    "aside.guide",
    { "aria-label": label },
    el("ol", items),
    button(t("Hide", "Скрыть"), hide, "quiet"),
  );
  return node;
}
