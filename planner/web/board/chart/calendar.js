// The local days and hours in sight. A day is not always 24 hours long.

import { DAY, HOUR } from "../time-zone.js";
import { viewport } from "./viewport.js";

const MIN_HOUR_GAP_PX = 34;

/** @type {(zone: Zone) => Calendar["days"]} */
export function daysInSight(zone) {
  const days = [];
  const first = Math.floor(zone.wall(viewport.from) / DAY) * DAY;
  for (let wall = first; zone.instant(wall) <= viewport.to; wall += DAY) {
    days.push({ key: wall, wall, from: zone.instant(wall), to: zone.instant(wall + DAY) });
  }
  return days;
}

/** @type {(zone: Zone, days: Calendar["days"]) => Calendar["hours"]} */
export function hoursInSight(zone, days) {
  const step = [1, 2, 3, 6, 12].find((hours) => viewport.pixels(hours * HOUR) >= MIN_HOUR_GAP_PX) ?? 24;
  const ticks = [];
  for (const day of days) {
    for (let hour = step; hour < 24; hour += step) {
      const wall = day.wall + hour * HOUR;
      const time = zone.instant(wall);
      if (zone.wall(time) === wall) ticks.push({ key: wall, from: time, to: time, hour });
    }
  }
  return ticks;
}
