// Tells a pedal from a barcode scanner. Both are keyboards, and both send Space and Enter.

const PRESS_KEYS = [" ", "Enter"];
const END_KEYS = ["Enter", "Tab"];
const MOVING_KEYS = ["Tab", "Shift", "Escape", "ArrowUp", "ArrowDown", "ArrowLeft", "ArrowRight"];
// A pedal that bounces, or that repeats without saying so, never leaves a gap this long.
const QUIET_BEFORE_MS = 250;
// A code may begin with a space. Its next key follows within this time.
const QUIET_AFTER_MS = 150;
// A code is over after this long, even from slow fingers or a scanner that sends no Enter.
const CODE_PAUSE_MS = 1500;
// Fewer characters with no Enter are an elbow on the keyboard.
const SHORTEST_UNENDED_CODE = 4;

/**
 * Only a lone Space or Enter presses anything: the focused control, or else the pedal. Other keys
 * outside a field go to `onCode(text)`. `readyPedal()` is called as the key goes down, and gives
 * what to do if the key stays alone. Without it, such a key is left to the browser.
 */
export function listenToKeys({ onCode, readyPedal }) {
  let code = null;
  let codeTimer;
  let pending = null;
  let [lastKeyAt, lastKey] = [-Infinity, ""];

  const endCode = (shortest) => {
    clearTimeout(codeTimer);
    const text = code.trim();
    code = null;
    if (text.length >= shortest) onCode(text);
  };

  const continueCode = (event) => {
    const isPlain = !(event.ctrlKey || event.altKey || event.metaKey) || event.getModifierState("AltGraph");
    const isCharacter = [...event.key].length === 1 && isPlain;
    // Otherwise a Tab would move the focus, and a slash would open the browser's search.
    if (isCharacter || END_KEYS.includes(event.key)) event.preventDefault();
    code = (code ?? "") + (isCharacter && !event.repeat ? event.key : "");
    clearTimeout(codeTimer);
    codeTimer = setTimeout(() => endCode(SHORTEST_UNENDED_CODE), CODE_PAUSE_MS);
    if (END_KEYS.includes(event.key)) endCode(1);
  };

  const beginPress = (event, wasQuiet) => {
    const control = event.target.closest("button:not([data-pedal]), a[href]");
    if (!control && !readyPedal) return;
    event.preventDefault();
    if (!wasQuiet || event.repeat) return;
    const press = control ? () => control.click() : !document.querySelector("dialog[open]") && readyPedal();
    const timer = setTimeout(() => {
      pending = null;
      if (press) press();
    }, QUIET_AFTER_MS);
    pending = { key: event.key, timer };
  };

  const onKey = (event) => {
    const isPress = PRESS_KEYS.includes(event.key);
    const wasQuiet = event.timeStamp - lastKeyAt >= QUIET_BEFORE_MS || MOVING_KEYS.includes(lastKey);
    if (event.type === "keydown" || isPress) [lastKeyAt, lastKey] = [event.timeStamp, event.key];
    if (event.target.closest("input, select, textarea") || event.key === undefined) return;
    // A browser presses a focused button as Space comes up.
    if (event.type === "keyup") return isPress && event.preventDefault();

    if (pending && pending.key !== event.key) {
      clearTimeout(pending.timer);
      pending = null;
    }
    if (code === null && isPress) beginPress(event, wasQuiet);
    else if (code !== null || !MOVING_KEYS.includes(event.key)) continueCode(event);
    // The Tab that ends a code moved no focus, so an Enter after it is not alone.
    if (event.defaultPrevented) lastKey = "";
  };
  document.addEventListener("keydown", onKey, true);
  document.addEventListener("keyup", onKey, true);
}
