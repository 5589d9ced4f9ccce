// Asks the server to do something, or to tell something.

import { toast } from "./dialogs.js";

const TRIES = 3;
const TIMEOUT_MS = 8000;
const RETRY_AFTER_MS = 400;

/**
 * Resolve to whether the action was accepted. If it wasn't, the person is told why.
 * Every try carries the same id, so it takes effect at most once.
 */
export async function send(action) {
  const body = JSON.stringify({ id: randomId(), ...action });
  for (let attempt = 1; attempt <= TRIES; attempt += 1) {
    try {
      const response = await fetch("/api/actions", {
        method: "POST",
        headers: { "Content-Type": "application/json" },
        body,
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      const { detail } = await response.json();
      if (!response.ok) toast(detail);
      return response.ok;
    } catch {
      await new Promise((resolve) => setTimeout(resolve, RETRY_AFTER_MS));
    }
  }
  toast("The cell didn't answer. Look at the screen before you try again.");
  return false;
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
