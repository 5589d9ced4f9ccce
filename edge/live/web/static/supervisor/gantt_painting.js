// Paints the Gantt chart on a canvas, where thousands of bars cost no elements.

import { clockOf, utcOf } from "../common/clock.js";
import { busyUntil, spanOf } from "./timeline.js";

const NAMES_PX = 112;
const AXIS_PX = 24;
const LANE_PX = 48;
const BAR_PX = 36;
const REST_PX = 20;
const MAX_REST_LEVELS = 6;
const DAY_S = 24 * 3600;
const LINE_PX = 14;
const MIN_SHAPED_PX = 6;
const MIN_MARKED_PX = 18;
const MIN_LABELLED_PX = 46;
const MIN_TICK_GAP_PX = 80;
const MIN_DATE_GAP_PX = 130;
const TICK_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200];

// Where a bar is too thin for its mark, its height tells its kind.
const STYLES = {
  done: { fill: "--green-wash", edge: "--done-edge", ink: "--green", mark: "✓ ", thinPx: BAR_PX },
  running: { fill: "--blue", edge: "--blue", ink: "--card", mark: "▸ ", thinPx: LANE_PX - 2 },
  waiting: { fill: "--amber-wash", edge: "--amber", ink: "--amber", mark: "… ", thinPx: LANE_PX - 2 },
  planned: { fill: "--card", edge: "--planned-edge", ink: "--muted", mark: "", thinPx: BAR_PX / 2 },
  stopped: { fill: "--red-wash", edge: "--red", ink: "--red", mark: "! ", thinPx: LANE_PX - 2 },
};
const CHANGEOVER = { fill: "--violet-wash", edge: "--violet", ink: "--violet", mark: "⇄ ", thinPx: BAR_PX / 2 };

const styleOf = ({ kind, isChangeover }) => (isChangeover && kind !== "stopped" ? CHANGEOVER : STYLES[kind]);

/** Where times and agents lie on the canvas. */
export class Layout {
  constructor(widthPx, agents, rests, startS, spanS) {
    Object.assign(this, { widthPx, startS, spanS });
    this.lanes = new Map(Object.keys(agents).map((name, lane) => [name, lane]));
    this.restsPx = AXIS_PX + this.lanes.size * LANE_PX;
    const levels = rests.reduce((most, { level }) => Math.max(most, level + 1), 0);
    this.heightPx = this.restsPx + (levels && 8 + Math.min(levels, MAX_REST_LEVELS) * REST_PX);
    this.pxPerS = (widthPx - NAMES_PX) / spanS;
  }

  x = (timeS) => NAMES_PX + (timeS - this.startS) * this.pxPerS;
  timeAt = (x) => this.startS + (x - NAMES_PX) / this.pxPerS;
  middleOf = (agent) => AXIS_PX + (this.lanes.get(agent) + 0.5) * LANE_PX;
  levelAt = (y) => Math.floor((y - this.restsPx - 4) / REST_PX);
  agentAt = (x, y) => x >= NAMES_PX && [...this.lanes.keys()][Math.floor((y - AXIS_PX) / LANE_PX)];
}

export function paint(canvas, layout, bars, rests, view) {
  const painter = new Painter(canvas, layout);
  painter.grid(view);
  if (view.plan_ends_s !== null && view.expected_finish_s !== null) {
    painter.unplanned(Math.max(view.plan_ends_s, view.now_s), view.expected_finish_s);
  }
  if (view.phase !== "finished") painter.now(view.now_s);
  painter.bars(bars, view.now_s);
  painter.rests(rests);
  painter.names();
}

class Painter {
  constructor(canvas, layout) {
    const [width, height] = [layout.widthPx, layout.heightPx].map((px) =>
      Math.round(px * devicePixelRatio),
    );
    if (canvas.width !== width || canvas.height !== height) {
      Object.assign(canvas, { width, height });
      canvas.style.height = `${layout.heightPx}px`;
    }
    const style = getComputedStyle(canvas);
    const colours = {};
    this.colour = (name) => (colours[name] ??= style.getPropertyValue(name));
    this.fontFamily = style.fontFamily;
    this.layout = layout;
    this.pen = canvas.getContext("2d");
    this.pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.pen.clearRect(0, 0, layout.widthPx, layout.heightPx);
    this.pen.textBaseline = "middle";
  }

  /** Draw a line at each round time of the cell's clock. */
  grid(view) {
    const { pen, layout } = this;
    const [clock, firstUtcS, pxPerRealS] = [clockOf(view), utcOf(view, layout.startS), layout.pxPerS * view.speed];
    const hasDates = layout.spanS / view.speed > DAY_S / 2;
    const roughS = (hasDates ? MIN_DATE_GAP_PX : MIN_TICK_GAP_PX) / pxPerRealS;
    const stepS = TICK_STEPS_S.find((step) => step >= roughS) ?? DAY_S * Math.ceil(roughS / DAY_S);
    const offsetS = clock.offsetS(firstUtcS);
    const xOf = (utcS) => Math.round(NAMES_PX + (utcS - firstUtcS) * pxPerRealS);
    pen.font = `12px ${this.fontFamily}`;
    for (let utcS = Math.ceil((firstUtcS + offsetS) / stepS) * stepS - offsetS; xOf(utcS) < layout.widthPx; utcS += stepS) {
      const [x, label] = [xOf(utcS), hasDates ? clock.moment(utcS, view.utc_s) : clock.time(utcS, stepS < 60)];
      const isUnderNow = Math.abs(layout.x(view.now_s) - x - 28) < 46;
      this.#box("--page", x, 4, 1, layout.heightPx);
      if (!isUnderNow) this.#text("--muted", label, x + 5, AXIS_PX / 2, layout.widthPx - x - 5, "");
    }
    for (let lane = 0; lane <= layout.lanes.size; lane++) {
      this.#box("--page", 0, AXIS_PX + lane * LANE_PX, layout.widthPx, 1);
    }
  }

  bars(bars, nowS) {
    const { layout } = this;
    const paintedTo = new Map();
    const busyToS = busyUntil(bars, nowS);
    for (const bar of bars) {
      const [startS, endS] = spanOf(bar, nowS);
      const right = Math.min(layout.x(endS), layout.widthPx);
      for (const agent of bar.agents) {
        const freeS = bar.kind === "planned" ? (busyToS.get(agent) ?? 0) : 0;
        const left = Math.max(layout.x(Math.max(startS, freeS)), NAMES_PX);
        if (right < left) continue;
        if (right - left >= MIN_SHAPED_PX) {
          this.#shapedBar(bar, left, right - left, layout.middleOf(agent));
        } else if (paintedTo.get(agent) !== `${bar.kind}${Math.round(right)}`) {
          paintedTo.set(agent, `${bar.kind}${Math.round(right)}`);
          this.#thinBar(bar, Math.round(left), Math.round(right), layout.middleOf(agent));
        }
      }
    }
  }

  rests(rests) {
    const { pen, layout } = this;
    pen.font = `11px ${this.fontFamily}`;
    for (const { subtask, startS, endS, level } of rests) {
      const left = Math.max(layout.x(startS), NAMES_PX);
      const width = Math.min(layout.x(endS), layout.widthPx) - left;
      if (width <= 0) continue;
      const top = layout.restsPx + 4 + level * REST_PX;
      this.#box("--rest", left, top + 1, Math.max(width - 1, 1), REST_PX - 3);
      if (width >= MIN_LABELLED_PX) this.#text("--ink", subtask, left + 5, top + REST_PX / 2, width - 8);
    }
  }

  /** Say why the chart is empty between the plan's end and the expected finish. */
  unplanned(startS, endS) {
    const { pen, layout } = this;
    const left = Math.max(layout.x(startS), NAMES_PX);
    const width = Math.min(layout.x(endS), layout.widthPx) - left;
    if (width <= 0) return;
    this.#box("--page", left, AXIS_PX, width, layout.heightPx);
    pen.font = `13px ${this.fontFamily}`;
    const y = (AXIS_PX + layout.heightPx) / 2;
    this.#text("--muted", "Not planned yet", left + 14, y, width - 20, "");
  }

  names() {
    this.pen.font = `600 14px ${this.fontFamily}`;
    for (const agent of this.layout.lanes.keys()) {
      this.#text("--ink", agent, 0, this.layout.middleOf(agent), NAMES_PX - 8);
    }
    this.pen.font = `13px ${this.fontFamily}`;
    this.#text("--muted", "Parts at rest", 0, this.layout.restsPx + 4 + REST_PX / 2, NAMES_PX - 8);
  }

  now(nowS) {
    const x = Math.round(this.layout.x(nowS));
    if (x < NAMES_PX) return;
    this.#box("--ink", x - 1, 3, 2, this.layout.heightPx);
    this.#box("--ink", x - 18, 3, 36, AXIS_PX - 7);
    this.pen.font = `600 12px ${this.fontFamily}`;
    this.#text("--card", "now", x - this.pen.measureText("now").width / 2, AXIS_PX / 2 - 1, 36);
  }

  #thinBar(bar, left, right, middle) {
    const { edge, thinPx } = styleOf(bar);
    this.#box(edge, left, middle - thinPx / 2, Math.max(right - left, 1), thinPx);
  }

  #shapedBar(bar, left, width, middle) {
    const { kind, subtask } = bar;
    const { pen } = this;
    const { fill, edge, ink, mark } = styleOf(bar);
    pen.beginPath();
    pen.roundRect(Math.round(left) + 1.5, middle - BAR_PX / 2 + 0.5, Math.round(width) - 3, BAR_PX, 4);
    pen.fillStyle = this.colour(fill);
    pen.strokeStyle = this.colour(edge);
    pen.setLineDash(kind === "planned" ? [4, 3] : []);
    pen.fill();
    pen.stroke();
    if (width < MIN_MARKED_PX) return;
    pen.font = `12px ${this.fontFamily}`;
    const roomPx = width - 10;
    const lines = width < MIN_LABELLED_PX ? [mark.trim()] : this.#wrapped(mark + subtask, roomPx);
    lines.forEach((line, index) => {
      const y = middle + 1 + (index - (lines.length - 1) / 2) * LINE_PX;
      this.#text(ink, line, left + 6, y, Math.max(roomPx, LINE_PX));
    });
  }

  /** Break a label that is too long in two, after a word or before its unit's number. */
  #wrapped(label, roomPx) {
    const fits = (text) => this.pen.measureText(text).width <= roomPx;
    if (fits(label)) return [label];
    const breaks = [...label.matchAll(/(?<=[\p{L}\p{N}])[ @]/gu)].map(({ index }) => index);
    const at = breaks.findLast((index) => fits(label.slice(0, index))) ?? breaks[0];
    return at ? [label.slice(0, at), label.slice(at).trim()] : [label];
  }

  #box(colour, ...place) {
    this.pen.fillStyle = this.colour(colour);
    this.pen.fillRect(...place);
  }

  /** Write text, shortened to fit. With no `ellipsis`, text that doesn't fit is left out. */
  #text(colour, text, x, y, roomPx, ellipsis = "…") {
    const { pen } = this;
    const widthPx = pen.measureText(text).width;
    if (widthPx > roomPx && !ellipsis) return;
    const letters = [...text].slice(0, Math.floor((text.length * roomPx) / widthPx));
    const shortened = () => letters.join("").trimEnd() + ellipsis;
    while (widthPx > roomPx && letters.length && pen.measureText(shortened()).width > roomPx) {
      letters.pop();
    }
    pen.fillStyle = this.colour(colour);
    pen.fillText(widthPx > roomPx ? shortened() : text, x, y);
  }
}
