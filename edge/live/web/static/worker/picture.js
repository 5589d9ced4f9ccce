// The picture that goes with an instruction.

import { ask } from "../common/dialogs.js";
import { element } from "../common/dom.js";

let missingAt = null;

export function pictureOf(work) {
  if (!work.picture) return null;
  // Each attempt has an address of its own, so a picture that was mended is fetched again.
  const src = `${work.picture}&attempt=${work.attempt}`;
  if (src === missingAt) return element("p", { class: "muted" }, "The picture can't be shown.");
  const image = () => element("img", { src, alt: `Picture for ${work.title}` });
  const enlarge = () => ask({ title: work.title, body: image(), dismissal: "Close", isWide: true });
  return element("button", { class: "picture", onclick: enlarge }, image());
}

/** Call `onMissing` when a picture fails to load. */
export function watchPictures(onMissing) {
  const note = ({ target }) => {
    if (!target.closest?.(".picture")) return;
    missingAt = target.getAttribute("src");
    onMissing();
  };
  document.addEventListener("error", note, true);
}
