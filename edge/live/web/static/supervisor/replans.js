// When and why the plan changed, newest first.

import { clockOf, utcOf } from "../common/clock.js";
import { element } from "../common/dom.js";

export function replanRows(view) {
  const replans = view.recent_replans;
  if (!replans.length) return element("li", { class: "muted" }, "The plan has not changed.");
  return [...replans]
    .reverse()
    .map(({ now_s: nowS, reason }) =>
      element("li", {}, element("time", {}, clockOf(view).time(utcOf(view, nowS), true)), element("p", {}, reason)),
    );
}
