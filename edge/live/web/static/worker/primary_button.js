// The large button, and the foot pedal that presses it. One press must mean one subtask.

import { element, show } from "../common/dom.js";
import { icon } from "../common/icons.js";

// Longer than a double tap, and than the delay before a held key repeats.
const LOCKED_FOR_MS = 800;

export class PrimaryButton {
  #button;
  #act;
  #offered;
  #isSending = false;
  #lockTimer = null;
  #touchBeganArmed = true;

  constructor(button, act) {
    this.#button = button;
    this.#act = act;
    document.addEventListener("pointerdown", () => (this.#touchBeganArmed = this.#isArmed));
    // A tapped button must not keep the focus, or the pedal would press that one.
    document.addEventListener("mousedown", (event) => event.target.closest("input") || event.preventDefault());
    // The second tap on a dialog's button would land on this one, which lies beneath it.
    document.addEventListener("click", (event) => event.target.closest("dialog") && this.#lock());
    button.onclick = (event) => (this.#touchBeganArmed || !event.detail) && this.#press();
  }

  /** Show what a press would do now, or nothing. Anything new is locked for a moment. */
  offer(primary) {
    if (JSON.stringify(primary) === JSON.stringify(this.#offered)) return;
    this.#offered = primary;
    this.#button.hidden = !primary;
    this.#button.dataset.kind = primary?.action.kind ?? "";
    const hint = element("small", { "aria-hidden": "true" }, primary?.hint || "or pedal, Space, Enter");
    show(this.#button, primary && [icon(primary.icon), primary.label, hint]);
    this.#lock();
  }

  /** Give what the pedal does, if it may do anything now. Any change before then locks it. */
  readyPedal() {
    const offered = this.#offered;
    return this.#isArmed && (() => offered === this.#offered && this.#press());
  }

  get #isArmed() {
    return Boolean(this.#offered) && !this.#isSending && this.#lockTimer === null;
  }

  async #press() {
    if (!this.#isArmed) return;
    this.#isSending = true;
    this.#lock();
    await this.#act(this.#offered.action);
    this.#isSending = false;
    this.#showArmed();
  }

  #lock() {
    clearTimeout(this.#lockTimer);
    this.#touchBeganArmed = false;
    this.#lockTimer = setTimeout(() => {
      this.#lockTimer = null;
      this.#showArmed();
    }, LOCKED_FOR_MS);
    this.#showArmed();
  }

  // A `disabled` button would swallow the events that the checks above rely on.
  #showArmed() {
    this.#button.setAttribute("aria-disabled", !this.#isArmed);
  }
}
