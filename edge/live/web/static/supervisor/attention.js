// Why work waits: one row for each cause, with the decisions that would be accepted.

import { offerButtons } from "../common/decisions.js";
import { element } from "../common/dom.js";
import { icon } from "../common/icons.js";
import { describeTrouble, troubledProcesses } from "./health.js";

const KINDS = {
  failed: "Job failed",
  unknown: "Outcome unknown",
  paused: "Job paused",
  overdue: "Overdue",
  stranded: "Nobody can do it",
  uncleared: "Not yet clear",
  in_hand: "Part in hand",
  window: "Time missed",
  setup: "Set-up unknown",
  parked: "Parked",
  deadlock: "Units block each other",
  hand: "Hand in the way",
  planner: "Planner",
  journal: "Journal",
};

export function attentionItems(view) {
  const items = [
    ...view.notices.filter((notice) => notice.is_alarm).map(noticeItem),
    ...troubledProcesses(view).map(({ process, detail }) => item(describeTrouble(process), detail)),
  ];
  if (!items.length) return null;
  return [
    element("h2", {}, icon("warning"), `Needs a person (${items.length})`),
    element("ul", { class: "rows", tabindex: 0, "aria-label": "Needs a person" }, items),
  ];
}

/** List the causes about which nobody has to act, such as a break. */
export function remarks(view) {
  const items = view.notices.filter((notice) => !notice.is_alarm).map(noticeItem);
  return items.length > 0 && element("ul", { class: "rows" }, items);
}

function noticeItem(notice) {
  return item(KINDS[notice.kind], notice.text, offerButtons(notice), !notice.is_alarm && icon("clock"));
}

function item(kind, text, buttons, mark) {
  const words = element("p", {}, kind && element("b", {}, `${kind}. `), text);
  return element("li", {}, mark, words, element("div", { class: "buttons" }, buttons));
}
