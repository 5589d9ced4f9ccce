// Times and lists, in words.

const LIST = new Intl.ListFormat("en-GB");

export const listed = (names) => LIST.format(names);

/** Write cell time as 4:05 or 1:04:05. */
export function elapsed(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const padded = (number) => String(number).padStart(2, "0");
  return `${hours ? `${hours}:${padded(minutes)}` : minutes}:${padded(whole % 60)}`;
}

/** Put a wait loosely. It must not read as a countdown. */
export function roughly(seconds) {
  if (seconds < 15) return "a few seconds";
  if (seconds < 45) return "about half a minute";
  if (seconds < 90) return "about a minute";
  return `about ${Math.round(seconds / 60)} minutes`;
}
