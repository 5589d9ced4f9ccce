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
const OPEN_ENDED = ["awaiting_ready", "running", "paused"];

export class Timeline {
  #attempts = new Map();
  #planned = new Map();
  #latestPhase = new Map();

  /** Every bar: `{subtask, agents, kind, phase, startS, endS, isOpenEnded}`. */
  bars = [];

  update(attempts, plan) {
    for (const [id, subtask, agents, phase, startS, endS] of attempts ?? []) {
      const isOpenEnded = OPEN_ENDED.includes(phase);
      this.#attempts.set(id, { subtask, agents, kind: KINDS[phase], phase, startS, endS, isOpenEnded });
      const [latestId] = this.#latestPhase.get(subtask) ?? [id];
      if (id >= latestId) this.#latestPhase.set(subtask, [id, phase]);
    }
    if (plan) this.#changePlan(plan);
    if (attempts || plan) this.bars = [...this.#stillPlanned(), ...this.#attempts.values()];
  }

  #changePlan({ shift_s: shiftS, drop, put }) {
    for (const subtask of drop) this.#planned.delete(subtask);
    for (const bar of this.#planned.values()) {
      bar.startS += shiftS;
      bar.endS += shiftS;
    }
    for (const [subtask, agents, startS, endS] of put) {
      const bar = { subtask, agents, kind: "planned", phase: "planned", startS, endS, isOpenEnded: false };
      this.#planned.set(subtask, bar);
    }
  }

  #stillPlanned() {
    return [...this.#planned.values()].filter(({ subtask }) => {
      const latest = this.#latestPhase.get(subtask);
      return !latest || latest[1] === "abandoned";
    });
  }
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
