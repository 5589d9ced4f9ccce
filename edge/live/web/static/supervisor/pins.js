// Pins a subtask to an agent: one picked from the chart, or found by name.

import { ask, closeDialogs, toast } from "../common/dialogs.js";
import { element, show } from "../common/dom.js";
import { fetchJson, send } from "../common/requests.js";

export function pinsPanel({ controls, phase }) {
  const isOver = phase === "finished";
  const rows = Object.entries(controls.pins).map(([subtask, agent]) =>
    element(
      "li",
      {},
      element("p", {}, element("b", {}, subtask), element("span", { class: "detail" }, `To ${agent}`)),
      element("button", { onclick: () => send({ kind: "unpin", subtask }) }, "Unpin"),
    ),
  );
  return [
    element(
      "div",
      { class: "heading" },
      element("h2", {}, "Pins"),
      element("button", { onclick: searchSubtasks, disabled: isOver }, "Pin a subtask"),
    ),
    element("ul", { class: "rows" }, rows.length ? rows : element("li", { class: "muted" }, "None. A pin keeps a subtask with one agent.")),
  ];
}

export async function offerPin(subtask) {
  const match = (await findUnstarted(subtask)).find((found) => found.subtask === subtask);
  if (!match) return toast(`${subtask} can't be pinned now.`);
  const agent = await ask({
    title: `Pin ${subtask}`,
    body: "The plan will keep it with the agent that you choose.",
    choices: match.agents.map((name) => ({ label: name, value: name })),
  });
  if (agent) send({ kind: "pin", subtask, agent });
}

function searchSubtasks() {
  const input = element("input", { type: "search", placeholder: "Name", "aria-label": "Subtask" });
  const matches = element("div", { class: "matches" });
  const choose = (subtask) => {
    closeDialogs();
    offerPin(subtask);
  };
  input.oninput = async () => {
    const search = input.value;
    const found = await findUnstarted(search);
    if (search !== input.value) return;
    const buttons = found.map(({ subtask }) =>
      element("button", { onclick: () => choose(subtask) }, subtask),
    );
    show(matches, found.length ? buttons : "No subtask that has yet to start has such a name.");
  };
  ask({ title: "Which subtask?", body: [input, matches] });
  input.focus();
  input.oninput();
}

async function findUnstarted(search) {
  return (await fetchJson("/page/unstarted", { search })) ?? [];
}
