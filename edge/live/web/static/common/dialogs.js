// Questions, forms and passing remarks.

import { element, showIfAny } from "./dom.js";

const TOAST_MS = 5000;

/**
 * Resolve to the value of the choice taken, or to undefined. The focus starts on the dismissal.
 * A choice is `{label, value, tone, hint}`. Those of a `list` stand one below the other.
 */
export function ask({ title, body, choices = [], list = [], dismissal = "Cancel", isWide }) {
  return new Promise((resolve) => {
    const answer = (value) => {
      resolve(value);
      dialog.close();
    };
    const button = ({ label, value, tone, hint }, usualTone) =>
      element("button", { class: tone ?? usualTone, onclick: () => answer(value) }, label, hint && element("small", {}, hint));
    const buttons = [
      element("button", { autofocus: true, onclick: () => answer() }, dismissal),
      choices.map((choice) => button(choice, "main")),
    ];
    const dialog = open(title, resolve, [
      paragraphs(body),
      list.length > 0 && element("div", { class: "list" }, list.map((choice) => button(choice))),
      element("div", { class: "choices" }, buttons),
    ]);
    dialog.classList.toggle("wide", Boolean(isWide));
  });
}

/**
 * Show fields until `submit(values)` resolves to no complaint, and resolve to whether it did.
 * Enter doesn't send a form that `isGrave`, since a scanner would.
 */
export function fillIn({ title, body, fields, label, submit, isGrave }) {
  return new Promise((resolve) => {
    const complaint = element("p", { class: "complaint", role: "alert", hidden: true });
    const sender = element("button", { class: isGrave ? "grave" : "main", type: isGrave ? "button" : "submit" }, label);
    const cancel = element("button", { type: "button", autofocus: isGrave, onclick: () => dialog.close() }, "Cancel");
    const form = element("form", {}, element("div", { class: "fields" }, fields), complaint, element("div", { class: "choices" }, cancel, sender));
    let isSending = false;
    const send = async () => {
      if (isSending || !form.reportValidity()) return;
      isSending = true;
      const trouble = await submit(Object.fromEntries(new FormData(form)));
      isSending = false;
      if (trouble) return dialog.open ? showIfAny(complaint, trouble) : toast(trouble);
      resolve(true);
      dialog.close();
    };
    form.onsubmit = (event) => {
      event.preventDefault();
      if (!isGrave) send();
    };
    if (isGrave) sender.onclick = send;
    const dialog = open(title, () => resolve(false), [paragraphs(body), form]);
  });
}

/** Make a labelled field: a text box with these attributes, or else the control that is given. */
export function field(label, control, hint) {
  const input = control instanceof Node ? control : element("input", { autocomplete: "off", ...control });
  return element("label", {}, element("span", {}, label, hint && element("small", {}, ` ${hint}`)), input);
}

export function closeDialogs() {
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
}

export function toast(text) {
  document.querySelector(".toast")?.remove();
  const note = element("p", { class: "toast", role: "alert" }, text);
  // Whatever lies outside an open dialog is dimmed, and hidden from screen readers.
  (document.querySelector("dialog[open]") ?? document.body).append(note);
  setTimeout(() => note.remove(), TOAST_MS);
}

function open(title, onClosed, content) {
  const dialog = element("dialog", { "aria-label": title }, element("h2", {}, title), content);
  dialog.onclose = () => {
    onClosed();
    dialog.remove();
  };
  document.body.append(dialog);
  dialog.showModal();
  dialog.scrollTop = 0;
  return dialog;
}

function paragraphs(body) {
  return [body].flat().map((part) => (part instanceof Node ? part : part && element("p", {}, part)));
}
