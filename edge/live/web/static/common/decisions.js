// Asks before each decision that can start a robot or lose work, on either page.

import { ask, field, fillIn } from "./dialogs.js";
import { element } from "./dom.js";
import { complaintAbout, fetchJson, send } from "./requests.js";

const LOOK_FIRST = "Look at the part first, and see that nobody is in a robot's way.";
const MAY_START = "A robot may start at once.";
const MAX_TEXT = 200;

const CONSEQUENCES = {
  settle_done: ["The work that waits for it will start.", LOOK_FIRST],
  settle_skip: ["It stays undone, and its unit counts as incomplete. The work that waits for it will start.", LOOK_FIRST],
  settle_redo: [`It goes back into the plan. ${MAY_START}`, LOOK_FIRST],
  done: [`It counts as finished for its worker. ${MAY_START}`],
  clear: [MAY_START],
  continue: [`The unit goes on as it is, though the time was missed. ${MAY_START}`],
  fit: [`Work that needs this set-up will start. ${MAY_START}`],
  send_back: ["This step is done again, and so is every step that built on it."],
  unpark: [`The unit goes back into the plan. ${MAY_START}`],
};
// Alone, these would not say what they do to a robot's job.
const LABELS = { settle_done: { Done: "Mark done" }, settle_redo: { Redo: "Do again" } };

/** Make a button for each of a notice's offers. A worker's page gives the `agent` who speaks. */
export function offerButtons({ text, offers }, agent) {
  return offers.map(({ label, ...action }) => {
    const name = LABELS[action.kind]?.[label] ?? label;
    return element("button", { onclick: () => decide(name, { ...action, agent: action.agent ?? agent }, text) }, name);
  });
}

/** Ask, and resolve to whether the action was then carried out. */
export async function decide(label, action, situation) {
  if (action.kind === "scrap") return scrap(action);
  if (!CONSEQUENCES[action.kind]) return send(action);
  const about = action.subtask ?? action.unit;
  const isAgreed = await ask({
    title: about ? `${label}: ${about}?` : `${label}?`,
    body: [situation, ...CONSEQUENCES[action.kind]],
    choices: [{ label, value: true }],
  });
  return Boolean(isAgreed) && send(action);
}

export function scrap({ unit, agent }) {
  return fillIn({
    title: `Scrap unit ${unit}?`,
    body: "This can't be undone, and it does not stop a robot. Another unit is built in its place.",
    fields: field("Reason", { name: "text", maxlength: MAX_TEXT }, "optional"),
    label: "Scrap it",
    isGrave: true,
    submit: ({ text }) => complaintAbout({ kind: "scrap", unit, agent, text }),
  });
}

export function park({ unit, agent }) {
  return fillIn({
    title: `Park unit ${unit}?`,
    body: "It waits while other work goes on. A robot finishes the job that it has.",
    fields: field("What is missing?", { name: "text", maxlength: MAX_TEXT }, "optional"),
    label: "Park it",
    isGrave: true,
    submit: ({ text }) => complaintAbout({ kind: "park", unit, agent, text: text.trim() || "a part is missing" }),
  });
}

export async function sendBack({ unit, agent }) {
  const steps = (await fetchJson("/page/finished-steps", { unit })) ?? [];
  const subtask = await ask({
    title: `Which step of unit ${unit}?`,
    body: !steps.length && "None of its steps is finished yet.",
    list: steps.map((step) => ({ label: step.title, value: step.subtask })),
  });
  return Boolean(subtask) && decide("Send back", { kind: "send_back", subtask, agent });
}

export function enterSerial({ unit, agent }, serial) {
  return fillIn({
    title: `Serial number of unit ${unit}`,
    body: serial && `This replaces ${serial}.`,
    fields: field("Scan or type it", { name: "text", maxlength: MAX_TEXT, required: true, autocapitalize: "off", spellcheck: "false" }),
    label: "Save",
    submit: ({ text }) => complaintAbout({ kind: "set_serial", unit, agent, text }),
  });
}
