// When and why the plan changed, newest first.

import { element } from "../common/dom.js";
import { elapsed } from "../common/format.js";

export function replanRows({ recent_replans: replans }) {
  if (!replans.length) return element("li", { class: "muted" }, "The plan has not changed.");
  return [...replans]
    .reverse()
    .map(({ now_s: nowS, reason }) =>
      element("li", {}, element("time", {}, elapsed(nowS)), element("p", {}, reason)),
    );
}
