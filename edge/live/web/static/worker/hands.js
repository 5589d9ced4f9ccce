// What the tablet shows of the hands: picks, the wrong bin, and Done by a resting hand.

import { element } from "../common/dom.js";
import { listed } from "../common/format.js";
import { icon } from "../common/icons.js";

let askedAttempt = null;

export function pickList({ picks }) {
  return picks && element("ul", { class: "picks", "aria-label": "Take from" }, picks.bins.map(pick));
}

function pick({ name, wanted, picked }) {
  const isMade = picked >= wanted;
  return element(
    "li",
    { class: isMade ? "pick made" : "pick" },
    icon(isMade ? "check" : "box"),
    element("span", { dir: "auto" }, name),
    wanted > 1 && element("small", {}, `${picked} of ${wanted}`),
    isMade && element("span", { class: "unseen" }, "taken"),
  );
}

/** Tell whether this Done is turned down for a missed pick. Only an attempt's first one is. */
export function asksFirst(view, action) {
  if (action.kind !== "done" || !view.picks?.missed.length || isAsking(view)) return false;
  askedAttempt = action.attempt;
  return true;
}

export function isAsking({ picks, current }) {
  return Boolean(picks?.missed.length) && (picks.is_asked || askedAttempt === current.attempt);
}

/** Give the most pressing thing to say, as `{tone, icon, text}`, or nothing. */
export function handsRemark(view) {
  if (view.is_on_break) return null;
  const { picks, pad, current } = view;
  if (picks?.wrong) {
    const left = picks.bins.filter(({ wanted, picked }) => picked < wanted).map(({ name }) => name);
    const cure = left.length ? `Take from ${listed(left)}.` : "This step needs nothing from it.";
    const question = isAsking(view) ? " Or say Done once more." : "";
    return { tone: "bad", icon: "cross", text: `Wrong bin: ${picks.wrong}. ${cure}${question}` };
  }
  if (isAsking(view)) {
    const again = pad === "spent" ? "lift your hand and rest it again" : "say Done once more";
    return { tone: "caution", icon: "warning", text: `Did you miss ${listed(picks.missed)}? Take it now, or ${again}.` };
  }
  if (view.done_by_hand) {
    return { tone: "good", icon: "check", text: `Finished by hand: ${view.done_by_hand}` };
  }
  if (pad !== "spent" || !current) return null;
  if (current.phase === "running") {
    return { tone: "active", icon: "hand", text: "Lift your hand. It must leave before it counts again." };
  }
  return !current.is_confirmed && { tone: "active", icon: "hand", text: "A resting hand doesn't count now. Use the button." };
}
