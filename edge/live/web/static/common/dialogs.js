// Questions and passing remarks.

import { element } from "./dom.js";

const TOAST_MS = 5000;

/** Resolve to the value of the choice taken, or to undefined. Enter and Space only ever close. */
export function ask({ title, body, choices = [], dismissal = "Cancel" }) {
  return new Promise((resolve) => {
    const answer = (value) => {
      resolve(value);
      dialog.close();
    };
    const buttons = [
      element("button", { autofocus: true, onclick: () => answer() }, dismissal),
      choices.map(({ label, value }) =>
        element("button", { class: "main", onclick: () => answer(value) }, label),
      ),
    ];
    const dialog = element(
      "dialog",
      { "aria-label": title },
      element("h2", {}, title),
      [body].flat().map((part) => (part instanceof Node ? part : part && element("p", {}, part))),
      element("div", { class: "choices" }, buttons),
    );
    dialog.onclose = () => {
      resolve();
      dialog.remove();
    };
    document.body.append(dialog);
    dialog.showModal();
  });
}

export function closeDialogs() {
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
}

export function toast(text) {
  document.querySelector(".toast")?.remove();
  const note = element("p", { class: "toast", role: "alert" }, text);
  document.body.append(note);
  setTimeout(() => note.remove(), TOAST_MS);
}
