// The library's compound names, offered as one types in an input with list: "compounds".

import { get } from "./api.js";
import { el, fill } from "./dom.js";

export function compoundList() {
  const list = el("datalist", { id: "compounds" });
  const offer = ({ compounds }) =>
    fill(
      list,
      compounds.map((value) => el("option", { value })),
    );
  get("compounds").then(offer, () => {}); // typing works without them
  return list;
}
