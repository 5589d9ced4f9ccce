// What the tablet says in each situation, and what its large button does there.

import { clockOf } from "../common/clock.js";
import { listed, roughly } from "../common/format.js";
import { isAsking } from "./hands.js";

const OVERDUE_S = -15;

export function chooseScreen(view) {
  if (view.phase === "finished") {
    return {
      status: ["check", "Finished", "good"],
      title: "The work is finished",
      text: "There is nothing more to do in this run. Thank you.",
    };
  }
  if (view.isOffline) return lost("Connection lost");
  if (view.phase === "starting") {
    return { status: ["clock", "Starting"], title: "The cell is starting" };
  }
  if (!view.live) return lost("The cell is not answering");
  if (view.is_on_break) return onBreak(view);
  return view.current ? atWork(view, view.current) : betweenSubtasks(view);
}

export function unitLabel({ unit }) {
  return unit && `Unit ${unit}`;
}

function lost(title) {
  return {
    isLost: true,
    title,
    text: "There are no current instructions. Robots may still move.\nThis page comes back by itself.",
  };
}

function onBreak({ current }) {
  return {
    status: ["cup", "Break", "caution"],
    title: "You are on a break",
    text: current ? `${current.title} is still yours.` : "You get no work until you are back.",
    primary: { label: "I'm back", icon: "play", action: { kind: "end_break" } },
  };
}

function atWork(view, current) {
  const { subtask, attempt, partners } = current;
  const screen = {
    title: current.title,
    text: current.instruction,
    work: current,
    tags: [
      current.order && `Order ${current.order}`,
      current.product,
      unitLabel(current),
      partners.length && `With ${listed(partners)}`,
      current.uses.length && `Uses ${listed(current.uses)}`,
    ].filter(Boolean),
  };
  if (current.phase !== "awaiting_ready") {
    const isStalled = view.state === "stalled";
    const status = current.is_changeover ? ["swap", "Changeover", "active"] : ["play", "Now", "active"];
    return {
      ...screen,
      status: isStalled ? ["pause", "Held up", "caution"] : status,
      note: isStalled ? view.detail : view.is_overdue && "Still at this step? If it is finished, press Done.",
      primary: {
        label: isAsking(view) ? "Done anyway" : "Done",
        icon: "check",
        hint: view.done_regions.length > 0 && !view.is_sensing_paused && `or rest a hand on ${view.done_regions.join(" or ")}`,
        action: { kind: "done", subtask, attempt },
      },
    };
  }
  if (current.is_confirmed) {
    const note = `Waiting for ${listed(partners)}. The robot may start at any moment.`;
    return { ...screen, status: ["clock", "You are ready", "caution"], note };
  }
  return {
    ...screen,
    status: ["clock", "Get ready", "caution"],
    note: "The robot starts when you confirm that you are ready.",
    primary: { label: "I'm ready", icon: "play", action: { kind: "ready", subtask, attempt } },
  };
}

function betweenSubtasks(view) {
  const howLong = view.wait_s === null ? "" : `${capitalised(roughly(view.wait_s))}.`;
  if (view.state === "taken_out") {
    const text = "A supervisor has taken you out of the plan for now.";
    return { status: ["dash", "Out of the plan"], title: "No work for you now", text };
  }
  if (view.phase === "paused") {
    const text = "A supervisor has paused the cell. Robots finish the jobs that they have.";
    return { status: ["pause", "Paused", "caution"], title: "No new work for now", text };
  }
  if (view.state === "away" || view.state === "resting") {
    const text = view.back_utc_s ? `Work goes on at ${clockOf(view).moment(view.back_utc_s, view.back_utc_s - view.wait_s)}.` : howLong;
    return { status: ["cup", "Planned rest", "good"], title: "Time for a rest", text };
  }
  if (view.is_held_up) {
    const isAsked = view.questions.some(({ text }) => text === view.reason);
    const title = view.waiting_for.length ? `Waiting for ${listed(view.waiting_for)}` : "The work is held up";
    return { status: ["pause", "Held up", "caution"], title, text: isAsked ? "See the note above." : view.reason };
  }
  if (!view.has_orders) {
    return { status: ["dash", "Free"], title: "There are no orders", text: "Work appears here when one comes in." };
  }
  if (view.state === "idle") {
    const text = "New work appears here if the plan changes.";
    return { status: ["dash", "Free"], title: "Nothing is planned for you", text };
  }
  const status = ["clock", "Waiting"];
  const title = `Waiting for ${listed(view.waiting_for) || "the next subtask"}`;
  const text = [view.reason, view.wait_s < OVERDUE_S ? "Longer than planned." : howLong];
  return { status, title, text: text.filter(Boolean).join("\n") };
}

function capitalised(text) {
  return text[0].toUpperCase() + text.slice(1);
}
