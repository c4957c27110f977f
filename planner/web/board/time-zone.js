// A terminal's local time, whatever zone the browser is in.
// A "wall" time is what the terminal's clocks read, counted in milliseconds as though they showed UTC.

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const QUARTER_HOUR = 15 * MINUTE;
const MAX_REMEMBERED_OFFSETS = 20_000;
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const zones = new Map();

/**
 * A zone that this browser does not know is shown as UTC, and named so.
 * @type {(name: string) => Zone}
 */
export function zoneNamed(name) {
  if (!zones.has(name)) {
    try {
      zones.set(name, new Zone(name));
    } catch {
      zones.set(name, new Zone("UTC"));
    }
  }
  return zones.get(name);
}

export class Zone {
  #format;
  #offsets = new Map();

  /** @param {string} name */
  constructor(name) {
    this.name = name;
    this.#format = new Intl.DateTimeFormat("en-US", { timeZone: name, timeZoneName: "longOffset" });
  }

  /** @param {number} time */
  wall(time) {
    return time + this.#offset(time);
  }

  /**
   * A wall time that occurs twice means the first; one that the clocks skip is read by the old offset.
   * @param {number} wall
   */
  instant(wall) {
    const [before, after] = [wall - this.#offset(wall - DAY), wall - this.#offset(wall + DAY)];
    return this.wall(before) !== wall && this.wall(after) === wall ? after : before;
  }

  /** @param {number} time */
  parts(time) {
    const date = new Date(this.wall(time));
    const [weekday, month] = [WEEKDAYS[date.getUTCDay()], MONTHS[date.getUTCMonth()]];
    return { weekday, day: date.getUTCDate(), month, year: date.getUTCFullYear() };
  }

  /**
   * 08:30
   * @param {number} time
   */
  clock(time) {
    return this.toField(time).slice(-5);
  }

  /**
   * Wed 4 Mar 08:30
   * @param {number} time
   */
  moment(time) {
    const { weekday, day, month } = this.parts(time);
    return `${weekday} ${day} ${month} ${this.clock(time)}`;
  }

  /**
   * The value of a datetime-local field.
   * @param {number} time
   */
  toField(time) {
    return new Date(this.wall(time)).toISOString().slice(0, -8);
  }

  /** @param {string} value */
  fromField(value) {
    return value ? this.instant(Date.parse(`${value}Z`)) : null;
  }

  /** @type {(time: number) => number} */
  #offset(time) {
    const quarter = Math.floor(time / QUARTER_HOUR);
    if (!this.#offsets.has(quarter)) {
      if (this.#offsets.size > MAX_REMEMBERED_OFFSETS) this.#offsets.clear();
      const [, sign, hours = 0, minutes = 0] = this.#format.format(time).match(/GMT([+-])(\d+):(\d+)/) ?? [];
      this.#offsets.set(quarter, (sign === "-" ? -1 : 1) * (Number(hours) * HOUR + Number(minutes) * MINUTE));
    }
    return this.#offsets.get(quarter);
  }
}
