// The bars of the Gantt chart, kept up to date from the feed's changes.

const KINDS = {
  awaiting_ready: "waiting",
  running: "running",
  paused: "stopped",
  failed: "stopped",
  unknown: "stopped",
  abandoned: "stopped",
  skipped: "stopped",
  done: "done",
};
const CLOSED = ["done", "skipped", "abandoned"];
const PLANNED = { kind: "planned", phase: "planned", isOpenEnded: false };
const OPEN_ENDED = ["awaiting_ready", "running", "paused"];

export class Timeline {
  #attempts = new Map();
  #planned = new Map();
  #changeovers = [];

  /** Every agent's bar: `{subtask, agents, kind, phase, startS, endS, isOpenEnded}`. */
  bars = [];
  /** The times for which parts rest, which occupy nobody: `{subtask, startS, endS, level}`. */
  rests = [];
  firstS = 0;

  update(attempts, plan, { changeovers, max_attempts: maxAttempts }) {
    for (const [id, subtask, agents, phase, startS, endS, waitS, isChangeover] of attempts ?? []) {
      const [kind, isOpenEnded] = [KINDS[phase], OPEN_ENDED.includes(phase)];
      this.#attempts.delete(id);
      this.#attempts.set(id, { id, subtask, agents, kind, phase, startS, endS, waitS, isOpenEnded, isChangeover });
    }
    for (const [id, bar] of this.#attempts) {
      if (this.#attempts.size <= maxAttempts) break;
      if (CLOSED.includes(bar.phase)) this.#attempts.delete(id);
    }
    if (plan) this.#changePlan(plan);
    if (!attempts && !plan && changeovers === this.#changeovers) return;
    this.#changeovers = changeovers;

    const started = [...this.#attempts.values()];
    this.bars = [...this.#stillPlanned(started), ...started];
    this.rests = restsAfter(this.bars);
    this.firstS = this.bars.reduce((first, bar) => Math.min(first, bar.startS), Infinity);
  }

  #changePlan({ shift_s: shiftS, drop, put, waits_s: waitsS }) {
    for (const subtask of drop) this.#planned.delete(subtask);
    for (const bar of this.#planned.values()) {
      bar.startS += shiftS;
      bar.endS += shiftS;
    }
    for (const [subtask, agents, startS, endS] of put) {
      const waitS = Object.hasOwn(waitsS, subtask) ? waitsS[subtask] : 0;
      this.#planned.set(subtask, { ...PLANNED, subtask, agents, startS, endS, waitS });
    }
  }

  #stillPlanned(started) {
    const taken = new Set(started.filter((bar) => bar.phase !== "abandoned").map((bar) => bar.subtask));
    const subtasks = [...this.#planned.values()].filter(({ subtask }) => !taken.has(subtask));
    const changeovers = this.#changeovers
      .map(({ agent, after, start_s: startS, end_s: endS }) => ({ ...PLANNED, subtask: `${agent} changes to ${after}`, agents: [agent], startS, endS, isChangeover: true }));
    return [...subtasks, ...changeovers];
  }
}

/** Give each rest the lowest level on which it overlaps no other. */
function restsAfter(bars) {
  const freeFromS = [];
  return bars
    .filter((bar) => bar.waitS && bar.kind !== "stopped")
    .sort((one, other) => one.endS - other.endS)
    .map(({ subtask, endS, waitS }) => {
      const free = freeFromS.findIndex((fromS) => fromS <= endS);
      const level = free < 0 ? freeFromS.length : free;
      freeFromS[level] = endS + waitS;
      return { subtask, agents: [], kind: "resting", phase: "the part rests", startS: endS, endS: endS + waitS, level };
    });
}

/** Give a bar's start and end as of now: late work grows, and pushes into what is planned. */
export function spanOf(bar, nowS) {
  if (bar.kind === "planned") return [Math.max(bar.startS, nowS), Math.max(bar.endS, nowS)];
  return [bar.startS, bar.isOpenEnded ? Math.max(bar.endS, nowS) : bar.endS];
}

/** Give the expected end of each agent's work in hand, which no planned bar may be drawn under. */
export function busyUntil(bars, nowS) {
  const inHand = bars.filter((bar) => bar.isOpenEnded);
  return new Map(inHand.flatMap((bar) => bar.agents.map((agent) => [agent, spanOf(bar, nowS)[1]])));
}
