// The worker's other choices.

import { ask, toast } from "../common/dialogs.js";
import { element } from "../common/dom.js";
import { icon } from "../common/icons.js";
import { hasUnitChoices, offerUnitChoices } from "./unit.js";

export function menuButtons(view, act) {
  const { current, last_done: lastDone } = view;
  const sensing = view.is_sensing_paused
    ? ["eye", "Resume my sensing", () => act({ kind: "resume_sensing" })]
    : ["eyeOff", "Pause my sensing", () => act({ kind: "pause_sensing" })];
  return [
    button("cup", "Take a break", () => act({ kind: "start_break" }), !view.is_on_break),
    button("cross", "I can't do this one", () => decline(current, act), current),
    button("box", "Problem with a unit", () => offerUnitChoices(view), hasUnitChoices(view)),
    button("redo", "Report rework", () => reportRework(view, act), (current && !current.is_changeover) || lastDone),
    button(...sensing, view.sensors.length),
    button("person", "A new person is at this station", () => announceNewPerson(act), true),
  ];
}

/** Offer to take the last Done back. It doesn't ask, since a robot may be about to follow. */
export function undoButton({ undo }, act) {
  const onclick = () => act({ kind: "undo", attempt: undo.attempt });
  return undo && element("button", { onclick }, element("span", {}, icon("undo"), "Undo"), element("small", { dir: "auto" }, undo.title));
}

function button(iconName, label, onclick, isEnabled) {
  return element("button", { onclick, disabled: !isEnabled }, icon(iconName), label);
}

async function decline({ subtask, attempt, title, has_robot: hasRobot, phase }, act) {
  const mayBeMoving = hasRobot && phase !== "awaiting_ready";
  const action = await ask({
    title: `Hand back ${title}?`,
    body: [
      "It goes to someone else, or to a supervisor. You don't have to give a reason.",
      mayBeMoving && "This does not stop the robot.",
    ],
    choices: [{ label: "Hand it back", value: { kind: "decline", subtask, attempt } }],
  });
  if (action) act(action);
}

async function announceNewPerson(act) {
  const isAgreed = await ask({
    title: "Is a new person at this station?",
    body: "The cell forgets the last person's pace and usual movements, and learns yours afresh. It keeps what it knows of the work.",
    choices: [{ label: "Yes, I am new here", value: true }],
  });
  if (isAgreed && (await act({ kind: "new_person" }))) toast("Welcome. The cell starts afresh with you.");
}

async function reportRework(view, act) {
  const choice = (work, when) =>
    work && !work.is_changeover && {
      label: `${when}: ${work.title}`,
      value: { kind: "rework", subtask: work.subtask, attempt: work.attempt },
    };
  const action = await ask({
    title: "What did you have to do again?",
    body: "Rework counts towards accuracy, one of the measures that the plan adapts to.",
    choices: [choice(view.last_done, "The last one"), choice(view.current, "This one")].filter(Boolean),
  });
  if (action && (await act(action))) toast("Rework noted. Thank you.");
}
