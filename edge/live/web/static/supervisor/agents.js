// What each person and robot is doing.

import { element } from "../common/dom.js";
import { listed } from "../common/format.js";
import { badge } from "../common/icons.js";
import { send } from "../common/requests.js";

const STATES = {
  working: ["play", "Working", "active"],
  awaiting_ready: ["clock", "Getting ready", "caution"],
  stalled: ["warning", "Stalled", "bad"],
  waiting: ["clock", "Waiting"],
  resting: ["cup", "Resting", "good"],
  idle: ["dash", "Idle"],
  on_break: ["cup", "On break", "caution"],
  away: ["cup", "Away"],
  taken_out: ["cross", "Taken out", "caution"],
  offline: ["warning", "Offline", "bad"],
};

export function agentRows(view) {
  return Object.entries(view.agents).map(([name, agent]) => {
    const page = { href: `/worker/${encodeURIComponent(name)}`, target: "_blank" };
    const label = agent.kind === "human" ? element("a", page, name) : name;
    return element(
      "li",
      {},
      element("p", {}, element("b", {}, label), element("span", { class: "detail" }, activity(agent))),
      badge(...STATES[agent.state]),
      view.phase !== "finished" && switchButton(name, view.controls.taken_out.includes(name)),
    );
  });
}

function activity({ current, next, waiting_for: waitingFor, detail, reason, setup }) {
  const doing = current ?? (waitingFor.length ? `For ${listed(waitingFor)}` : "");
  return [doing || reason, detail, !current && next && `Next: ${next}`, setup && `Has ${setup} fitted`].filter(Boolean).join(" · ");
}

function switchButton(agent, isOut) {
  const [label, kind] = isOut ? ["Bring back", "bring_back"] : ["Take out", "take_out"];
  const onclick = () => send({ kind, agent });
  return element("button", { onclick, "aria-label": `${label} ${agent}` }, label);
}
