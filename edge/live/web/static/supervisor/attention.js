// What needs a person, with the ways to settle it.

import { ask } from "../common/dialogs.js";
import { element } from "../common/dom.js";
import { icon } from "../common/icons.js";
import { send } from "../common/requests.js";
import { describeProcess, troubledProcesses } from "./health.js";

const KINDS = {
  failed: "Job failed",
  unknown: "Outcome unknown",
  paused: "Job paused",
  stranded: "Nobody can do it",
  planner: "Planner",
  journal: "Journal",
};

const DONE = ["settle_done", "Mark done", "The work that waits for it will start."];
const SKIP = ["settle_skip", "Skip", "It stays undone, and the work that waits for it will start."];
const REDO = ["settle_redo", "Do again", "It goes back into the plan. A robot may start it at once."];
const OFFER = ["settle_redo", "Offer again", "Those who declined it or failed at it may get it again."];

export function attentionItems(view) {
  const items = [
    ...view.notices.map((notice) => item(KINDS[notice.kind], notice.text, buttons(notice, view))),
    ...troubledProcesses(view).map(({ process, detail }) =>
      item(`${describeProcess(process)} is down`, detail),
    ),
  ];
  if (!items.length) return null;
  return [
    element("h2", {}, icon("warning"), `Needs a person (${items.length})`),
    element("ul", { class: "rows" }, items),
  ];
}

function item(kind, text, choices) {
  const words = element("p", {}, element("b", {}, `${kind}. `), text);
  return element("li", {}, words, element("div", { class: "buttons" }, choices));
}

function buttons(notice, view) {
  return settlements(notice, view).map((settlement) =>
    element("button", { onclick: () => settle(notice, ...settlement) }, settlement[1]),
  );
}

function settlements({ kind, subtask }, view) {
  if (kind === "failed" || kind === "unknown") return [REDO, DONE, SKIP];
  if (kind !== "stranded") return [];
  return Object.hasOwn(view.controls.bans, subtask) ? [OFFER, DONE, SKIP] : [DONE, SKIP];
}

async function settle({ subtask, attempt }, kind, label, consequence) {
  const action = await ask({
    title: `${label}: ${subtask}?`,
    body: [consequence, "Look at the part first, and see that nobody is in a robot's way."],
    choices: [{ label, value: { kind, subtask, attempt } }],
  });
  if (action) send(action);
}
