// The Gantt chart's window on the run, and the gestures that move it.

import { clockOf, utcOf } from "../common/clock.js";
import { listed } from "../common/format.js";
import { Layout, paint } from "./gantt_painting.js";
import { spanOf } from "./timeline.js";

const PX_PER_BAR = 130;
const SHARE_BEFORE_NOW = 0.35;
const MIN_SPAN_S = 2;
const IDLE_AHEAD_S = 60;
const DRAG_PX = 5;
const HINT = "Drag to move, Ctrl and scroll to zoom. Select a planned subtask to pin it.";

const isPinnable = (bar) => bar?.kind === "planned" && !bar.isChangeover;

export class Gantt {
  #canvas;
  #caption;
  #view;
  #bars = [];
  #rests = [];
  #firstS = 0;
  #layout;
  #isPaintDue = false;
  #isWholeRun = false;
  // Each is null until somebody sets it: the chart then chooses its span, and follows now.
  #spanS = null;
  #startS = null;

  constructor(canvas, caption, onPickPlanned) {
    this.#canvas = canvas;
    this.#caption = caption;
    this.#describe(null);
    new ResizeObserver(() => this.#repaint()).observe(canvas);

    let drag = null;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      drag = { x: event.clientX, startS: this.#layout.startS, hasMoved: false };
    };
    canvas.onpointermove = (event) => {
      if (!drag) return this.#describe(this.#barAt(event));
      drag.hasMoved ||= Math.abs(event.clientX - drag.x) > DRAG_PX;
      if (drag.hasMoved) this.#moveTo(drag.startS - (event.clientX - drag.x) / this.#layout.pxPerS);
    };
    canvas.onpointerup = (event) => {
      const bar = drag && !drag.hasMoved ? this.#barAt(event) : null;
      drag = null;
      this.#describe(bar);
      if (isPinnable(bar)) onPickPlanned(bar);
    };
    canvas.onpointercancel = () => (drag = null);
    canvas.onmouseleave = () => this.#describe(null);
    canvas.onkeydown = (event) => this.#onKey(event);
    canvas.addEventListener("wheel", (event) => this.#onWheel(event), { passive: false });
  }

  show(view, timeline) {
    this.#view = view;
    [this.#bars, this.#rests] = [timeline.bars, timeline.rests];
    this.#firstS = Math.min(timeline.firstS, view.now_s);
    this.#repaint();
  }

  /** Multiply the time in view, keeping a moment in its place; by default, now or the middle. */
  zoom(factor, aroundS) {
    const { startS, spanS } = this.#layout;
    this.#spanS = Math.min(Math.max(spanS * factor, MIN_SPAN_S), this.#runS);
    this.#isWholeRun = false;
    if (aroundS === undefined && this.#startS === null) return this.#repaint();
    const fixedS = aroundS ?? startS + spanS / 2;
    this.#startS = fixedS - ((fixedS - startS) * this.#spanS) / spanS;
    this.#repaint();
  }

  followNow() {
    [this.#isWholeRun, this.#spanS, this.#startS] = [false, null, null];
    this.#repaint();
  }

  showWholeRun() {
    [this.#isWholeRun, this.#spanS, this.#startS] = [true, null, null];
    this.#repaint();
  }

  get #runS() {
    const { expected_finish_s: finishS, now_s: nowS } = this.#view;
    return 1.02 * Math.max(Math.max(finishS ?? nowS + IDLE_AHEAD_S, nowS) - this.#firstS, MIN_SPAN_S);
  }

  #moveTo(startS) {
    [this.#isWholeRun, this.#spanS, this.#startS] = [false, this.#layout.spanS, startS];
    this.#repaint();
  }

  #onKey(event) {
    const step = { ArrowLeft: -0.25, ArrowRight: 0.25 }[event.key];
    if (step) this.#moveTo(this.#layout.startS + step * this.#layout.spanS);
  }

  #onWheel(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    this.zoom(Math.exp(event.deltaY / 300), this.#layout.timeAt(event.offsetX));
  }

  #repaint() {
    if (this.#isPaintDue || !this.#view) return;
    this.#isPaintDue = true;
    requestAnimationFrame(() => {
      this.#isPaintDue = false;
      this.#layout = new Layout(this.#canvas.clientWidth, this.#view.agents, this.#rests, ...this.#window());
      paint(this.#canvas, this.#layout, this.#bars, this.#rests, this.#view);
    });
  }

  #window() {
    const view = this.#view;
    const showsAll = this.#isWholeRun || view.phase === "finished";
    const spanS = this.#spanS ?? (showsAll ? this.#runS : Math.min(this.#runS, this.#legibleS()));
    const startS = this.#startS ?? view.now_s - SHARE_BEFORE_NOW * spanS;
    return [Math.max(this.#firstS, Math.min(startS, this.#firstS + this.#runS - spanS)), spanS];
  }

  /** Choose a span in which names can be read. It moves in steps, so the scale holds still. */
  #legibleS() {
    if (!this.#bars.length) return Infinity;
    const meanS = this.#bars.reduce((sum, bar) => sum + bar.endS - bar.startS, 0) / this.#bars.length;
    const spanS = Math.max((meanS * this.#canvas.clientWidth) / PX_PER_BAR, MIN_SPAN_S);
    return Math.SQRT2 ** Math.round(2 * Math.log2(spanS));
  }

  #barAt({ offsetX, offsetY }) {
    const [agent, timeS] = [this.#layout?.agentAt(offsetX, offsetY), this.#layout?.timeAt(offsetX)];
    const rest = this.#rests.find(({ level, startS, endS }) => level === this.#layout?.levelAt(offsetY) && startS <= timeS && timeS <= endS);
    return rest ?? this.#bars.findLast((bar) => {
      const [startS, endS] = spanOf(bar, this.#view.now_s);
      return startS <= timeS && timeS <= endS && bar.agents.includes(agent);
    });
  }

  #describe(bar) {
    const when = bar && spanOf(bar, this.#view.now_s).map((timeS) => clockOf(this.#view).time(utcOf(this.#view, timeS), true)).join(" to ");
    const facts = bar && [bar.subtask, listed(bar.agents), bar.phase.replace("_", " "), when];
    this.#caption.textContent = facts ? facts.filter(Boolean).join(" · ") : HINT;
    this.#canvas.classList.toggle("picking", isPinnable(bar));
  }
}
