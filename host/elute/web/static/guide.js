// The steps from an empty lab to a first verdict. They go once the lab has a result.

import { button, el, link } from "./dom.js";
import { t, tc } from "./words.js";

export function guide(lab) {
  if (lab.results > 0 || localStorage.getItem("guide") === "hidden") return null;
  const hasLadder = lab.ladders.length > 0;
  const steps = [
    [t("Record the alkane ladder"), "acquire", lab.runs > 0],
    [tc("step", "Check its alkanes"), "review/newest/ladder", hasLadder],
    [tc("step", "Record an oil"), "acquire", hasLadder && lab.runs > lab.ladders.length],
    [t("Screen it, and save the PDF"), "screen", false],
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
  const label = t("First steps");
  const node = el(
    "aside.guide",
    { "aria-label": label },
    el("ol", items),
    button(t("Hide"), hide, "quiet"),
  );
  return node;
}
