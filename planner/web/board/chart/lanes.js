// The vertical axis: a lane for each one-ship berth and each continuous quay, all to one scale of metres.

import { clamp } from "./viewport.js";

/** @typedef {Band & {quay: string | null, berths: Api.Berth[], lowM: number, lengthM: number}} Lane */

const LONGEST_SHIP_M = 400;
const [MIN_BERTH_PX, MAX_BERTH_PX] = [40, 170];
const MIN_SHIP_PX = 5;
const MIN_LANE_PX = 24;
const PADDING_PX = 4;
const SNAP_M = 5;

export class Lanes {
  /** @type {Map<string, {lane: Lane, berth: Api.Berth}>} */
  #laneOf = new Map();
  #pxPerM;

  /**
   * Fill `heightPx` if the berths stay legible that way; else be higher, and scroll.
   * @param {Api.Berth[]} berths
   * @param {number} heightPx
   */
  constructor(berths, heightPx) {
    this.lanes = group(berths);
    const lengths = berths.map(usefulLength).sort((one, other) => one - other);
    const usualM = lengths[lengths.length >> 1];
    const totalM = this.lanes.reduce((sum, lane) => sum + lane.lengthM, 0);
    const fitting = (heightPx - 2 * PADDING_PX * this.lanes.length) / totalM;
    this.#pxPerM = clamp(fitting, (MIN_BERTH_PX - 2 * PADDING_PX) / usualM, MAX_BERTH_PX / usualM);
    this.height = 0;
    for (const lane of this.lanes) {
      lane.top = this.height;
      lane.height = Math.max(MIN_LANE_PX, Math.floor(lane.lengthM * this.#pxPerM) + 2 * PADDING_PX);
      this.height += lane.height;
      for (const berth of lane.berths) this.#laneOf.set(berth.id, { lane, berth });
    }
  }

  /** @param {string} berthId */
  has(berthId) {
    return this.#laneOf.has(berthId);
  }

  /**
   * The pixels of one berth.
   * @param {string} berthId
   */
  band(berthId) {
    const { lane, berth } = this.#find(berthId);
    if (lane.quay == null) return { top: lane.top, height: lane.height };
    const top = berth === lane.berths[0] ? lane.top : this.#y(lane, lowEnd(berth));
    const bottom = berth === lane.berths.at(-1) ? lane.top + lane.height : this.#y(lane, highEnd(berth));
    return { top, height: bottom - top };
  }

  /**
   * The pixels of a ship. One of unknown length takes its whole berth.
   * @param {Place & {length_m: number | null}} ship
   */
  box({ berth_id, position_m, length_m }) {
    const { lane, berth } = this.#find(berth_id);
    const roomPx = lane.height - 2 * PADDING_PX;
    if (lane.quay == null) {
      const height = length_m == null ? roomPx : clamp(length_m * this.#pxPerM, MIN_SHIP_PX, roomPx);
      return { top: lane.top + (lane.height - height) / 2, height };
    }
    const height = clamp((length_m ?? highEnd(berth) - lowEnd(berth)) * this.#pxPerM, MIN_SHIP_PX, roomPx);
    return {
      top: Math.min(this.#y(lane, position_m ?? lowEnd(berth)), lane.top + PADDING_PX + roomPx - height),
      height,
    };
  }

  /**
   * Where a ship would lie with its middle at `y`.
   * @type {(y: number, length_m: number | null) => Place}
   */
  placeAt(y, length_m) {
    const lane = this.lanes.find(({ top, height }) => y < top + height) ?? this.lanes[this.lanes.length - 1];
    if (lane.quay == null) return { berth_id: lane.berths[0].id, position_m: null };
    /** @param {number} metre */
    const berthAt = (metre) => lane.berths.findLast((berth) => lowEnd(berth) <= metre) ?? lane.berths[0];
    const middleM = lane.lowM + (y - lane.top - PADDING_PX) / this.#pxPerM;
    if (length_m == null) return { berth_id: berthAt(middleM).id, position_m: null };
    const snapped = Math.round((middleM - length_m / 2) / SNAP_M) * SNAP_M;
    const position_m = clamp(snapped, lane.lowM, Math.floor(lane.lowM + lane.lengthM - length_m));
    return { berth_id: berthAt(position_m + length_m / 2).id, position_m };
  }

  /** Round metres along each quay, far enough apart to be read. */
  marks() {
    const stepM = [10, 20, 50, 100, 200, 500, 1000, 5000].find((step) => step * this.#pxPerM >= 30) ?? 10_000;
    return this.lanes.flatMap((lane) => {
      const marks = [];
      const lastM = lane.quay == null ? -1 : lane.lowM + lane.lengthM - stepM / 4;
      for (let metre = Math.ceil(lane.lowM / stepM + 0.25) * stepM; metre <= lastM; metre += stepM) {
        marks.push({ metre, top: this.#y(lane, metre) });
      }
      return marks;
    });
  }

  /** @param {string} berthId */
  #find(berthId) {
    const found = this.#laneOf.get(berthId);
    if (!found) throw new Error(`The chart has no berth ${berthId}.`);
    return found;
  }

  /** @type {(lane: Lane, metre: number) => number} */
  #y(lane, metre) {
    return lane.top + PADDING_PX + (metre - lane.lowM) * this.#pxPerM;
  }
}

/** @param {Api.Berth} berth */
const lowEnd = (berth) => berth.start_m ?? 0;
/** @param {Api.Berth} berth */
const highEnd = (berth) => lowEnd(berth) + (berth.length_m ?? 0);
/** @param {Api.Berth} berth */
const usefulLength = (berth) => Math.min(berth.length_m ?? Infinity, LONGEST_SHIP_M);

/** @type {(berths: Api.Berth[]) => Lane[]} */
function group(berths) {
  /** @type {Map<string | Api.Berth, Api.Berth[]>} */
  const groups = new Map();
  for (const berth of berths) {
    const key = berth.quay ?? berth;
    groups.set(key, [...(groups.get(key) ?? []), berth]);
  }
  return [...groups.values()].map((members) => {
    const [{ quay }] = members;
    members.sort((one, other) => lowEnd(one) - lowEnd(other));
    const lowM = lowEnd(members[0]);
    const lengthM = quay == null ? usefulLength(members[0]) : highEnd(members[members.length - 1]) - lowM;
    return { quay, berths: members, lowM, lengthM, top: 0, height: 0 };
  });
}
