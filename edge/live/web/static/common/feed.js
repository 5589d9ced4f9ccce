// Follows the server's events, notices when they stop, and connects again.

const SILENCE_LIMIT_MS = 3000;
const RETRY_AFTER_MS = 500;
const SIGNED_OUT = [401, 403];

/** Call `onChanges(changes, isFirst)` for each event, and `onLost()` whenever the link is down. */
export async function follow(path, onChanges, onLost) {
  for (;;) {
    const watchdog = new Watchdog();
    try {
      let isFirst = true;
      for await (const changes of readEvents(path, watchdog.signal)) {
        watchdog.feed();
        onChanges(changes, isFirst);
        isFirst = false;
      }
    } catch (error) {
      console.debug("The feed ended:", error);
    }
    watchdog.stop();
    onLost();
    await new Promise((resolve) => setTimeout(resolve, RETRY_AFTER_MS));
  }
}

// EventSource would hide the status, and with it a token that no longer works.
async function* readEvents(path, signal) {
  const response = await fetch(path, { signal });
  if (SIGNED_OUT.includes(response.status)) location.reload();
  if (!response.ok) return;

  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const events = (unfinished + chunk.value).split("\n\n");
    unfinished = events.pop();
    for (const event of events) yield JSON.parse(event.slice("data: ".length));
  }
}

/** Aborts a connection that has gone silent, as one does when the Wi-Fi drops. */
class Watchdog {
  #controller = new AbortController();
  #timer;
  #fedAt;
  signal = this.#controller.signal;

  constructor() {
    this.feed();
    // Timers stand still while a tablet sleeps, but the date doesn't.
    const checkOnWaking = () => Date.now() - this.#fedAt > SILENCE_LIMIT_MS && this.stop();
    document.addEventListener("visibilitychange", checkOnWaking, { signal: this.signal });
  }

  feed() {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.stop(), SILENCE_LIMIT_MS);
    this.#fedAt = Date.now();
  }

  stop() {
    clearTimeout(this.#timer);
    this.#controller.abort();
  }
}
