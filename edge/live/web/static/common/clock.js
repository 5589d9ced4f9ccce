// Times by the clock on the cell's wall, wherever the browser is.

const DAY_S = 24 * 3600;
const FIELDS = { year: "numeric", month: "2-digit", day: "2-digit", hour: "2-digit", minute: "2-digit", second: "2-digit" };
const clocks = new Map();

/** All times are seconds since 1970. */
class Clock {
  #digits;
  #dates;

  constructor(timeZone) {
    this.#digits = new Intl.DateTimeFormat("en-GB", { timeZone, hourCycle: "h23", ...FIELDS });
    this.#dates = new Intl.DateTimeFormat("en-GB", { timeZone, weekday: "short", day: "numeric", month: "short" });
    this.zone = this.#digits.resolvedOptions().timeZone;
  }

  /** Write 2030-03-25T14:30:05, as a date field takes it. */
  local(utcS) {
    const parts = Object.fromEntries(this.#digits.formatToParts(1000 * utcS).map(({ type, value }) => [type, value]));
    return `${parts.year}-${parts.month}-${parts.day}T${parts.hour}:${parts.minute}:${parts.second}`;
  }

  offsetS(utcS) {
    return Date.parse(`${this.local(utcS)}Z`) / 1000 - Math.floor(utcS);
  }

  time(utcS, withSeconds = false) {
    return this.local(utcS).slice(11, withSeconds ? 19 : 16);
  }

  /** Write 14:30, with the date unless it is today's, and the year if it is far off. */
  moment(utcS, nowUtcS, withSeconds = false) {
    const day = this.local(utcS).slice(0, 10);
    const time = this.time(utcS, withSeconds);
    if (day === this.local(nowUtcS).slice(0, 10)) return time;
    const isFar = Math.abs(utcS - nowUtcS) > 150 * DAY_S;
    return `${isFar ? day : this.#dates.format(1000 * utcS).replace(",", "")} ${time}`;
  }

  /** Write 14:30 – 14:45. */
  range(lowUtcS, highUtcS, nowUtcS) {
    const [low, high] = [this.moment(lowUtcS, nowUtcS), this.moment(highUtcS, lowUtcS)];
    return this.moment(lowUtcS, lowUtcS) === high ? low : `${low} – ${high}`;
  }
}

export function clockOf({ time_zone: zone }) {
  if (!clocks.has(zone)) {
    try {
      clocks.set(zone, new Clock(zone ?? undefined));
    } catch {
      clocks.set(zone, new Clock()); // The browser is older than the zone.
    }
  }
  return clocks.get(zone);
}

/** Give the date of a moment of cell time. */
export const utcOf = (view, cellS) => view.utc_s + (cellS - view.now_s) / view.speed;

export const secondsOf = (isoDate) => Date.parse(isoDate) / 1000;
