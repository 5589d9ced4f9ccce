// Asks the server to do something, or to tell something.

import { toast } from "./dialogs.js";

const TRIES = 3;
const TIMEOUT_MS = 8000;
const RETRY_AFTER_MS = 400;

/** Resolve to whether the action was accepted. If it wasn't, the person is told why. */
export async function send(action) {
  const trouble = await complaintAbout(action);
  if (trouble) toast(trouble);
  return !trouble;
}

/** Send an action, and resolve to why it was refused, if it was. It takes effect at most once. */
export async function complaintAbout(action) {
  return (await request("POST", "/api/actions", { id: randomId(), ...action })).trouble;
}

/** Resolve to `{answer}` or `{trouble}`. It tries again, so the request must bear repeating. */
export async function request(method, path, body, timeoutMs = TIMEOUT_MS) {
  for (let attempt = 1; attempt <= TRIES; attempt += 1) {
    try {
      const response = await fetch(path, {
        method,
        headers: { "Content-Type": "application/json" },
        body: JSON.stringify(body),
        signal: AbortSignal.timeout(timeoutMs),
      });
      const answer = await response.json();
      return response.ok ? { answer, status: response.status } : { trouble: answer.detail };
    } catch {
      await new Promise((resolve) => setTimeout(resolve, RETRY_AFTER_MS));
    }
  }
  return { trouble: "The cell didn't answer. Look at the screen before you try again." };
}

/** Resolve to the answer, or to null: the feed is what reports a lost connection. */
export async function fetchJson(path, query) {
  const response = await fetch(`${path}?${new URLSearchParams(query)}`).catch(() => null);
  return response?.ok ? response.json() : null;
}

// crypto.randomUUID exists only on HTTPS and localhost.
function randomId() {
  return [...crypto.getRandomValues(new Uint32Array(3))].map((part) => part.toString(36)).join("-");
}
