// Times and lists, in words.

const LIST = new Intl.ListFormat("en-GB");

export const listed = (names) => LIST.format(names);

export const counted = (number, noun) => `${number.toLocaleString("en-GB")} ${noun}${number === 1 ? "" : "s"}`;

/** Put a wait loosely. It must not read as a countdown. */
export function roughly(seconds) {
  if (seconds < 15) return "a few seconds";
  if (seconds < 45) return "about half a minute";
  if (seconds < 90) return "about a minute";
  if (seconds < 90 * 60) return `about ${Math.round(seconds / 60)} minutes`;
  if (seconds < 48 * 3600) return `about ${Math.round(seconds / 3600)} hours`;
  return `about ${Math.round(seconds / 86400)} days`;
}
