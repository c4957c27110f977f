// Choose a ship's label for the room that it has. A name is shortened only as a last resort, and a number is never cut.

import { textWidth } from "./text-width.js";

/** @typedef {{text: string, className: string}} Line */
/** @typedef {{fontPx: number, squeeze: number}} Type The letters' height, and their width as a share of the usual. */
/** @typedef {Type & {layout: "inside" | "beside" | "upright" | "none", name: string[], details: Line[]}} Label */
/** @typedef {{widthPx: number, heightPx: number, besidePx: number, markPx: number}} Room */

const LINE_HEIGHT = 1.2;
const INSET_PX = 8;
const MAX_NAME_LINES = 3;
const USUAL = { fontPx: 11, squeeze: 1 };
const SMALL = { fontPx: 10, squeeze: 1 };
const NARROW = { fontPx: 10, squeeze: 0.85 };
const NARROWEST = { fontPx: 9, squeeze: 0.75 };

/**
 * @param {string} name
 * @param {Line[][]} details In order of importance, each in its forms from long to short.
 * @param {Room} room The box, the free quay after it, and what the mark of its status takes.
 * @returns {Label & {markPx: number}} The mark gives way to a name that would not fit beside it.
 */
export function chooseLabel(name, details, room) {
  const words = name.split(/\s+/);
  const initials = words.map((word, index) => (index < words.length - 1 ? `${[...word][0]}.` : word));
  /** @type {(text: string[], type: Type) => Label | null} */
  const anywhere = (text, type) =>
    inside(text, details, room, type) ?? beside(text, room, type) ?? upright(text, room, type);
  const label =
    inside(words, details, room, USUAL) ??
    inside(words, details, room, SMALL) ??
    inside(words, details, room, NARROW) ??
    anywhere(words, SMALL) ??
    anywhere(words, NARROW) ??
    anywhere(words, NARROWEST) ??
    anywhere(initials, SMALL) ??
    anywhere(initials, NARROWEST) ??
    anywhere([`${words[0]}…`], NARROWEST);
  if (!label && room.markPx) return chooseLabel(name, details, { ...room, markPx: 0 });
  return { ...(label ?? truncated(name, room)), markPx: room.markPx };
}

/** @type {(words: string[], details: Line[][], room: Room, type: Type) => Label | null} */
function inside(words, details, { widthPx, heightPx, markPx }, type) {
  const textPx = widthPx - INSET_PX;
  // The mark is in a top corner, so the centred text keeps either to its left or below it.
  const leftOfMark = wrap(words, textPx - markPx, rowsIn(heightPx, type), type);
  const rows = rowsIn(leftOfMark ? heightPx : heightPx - 2 * markPx, type);
  const name = leftOfMark ?? wrap(words, textPx, rows, type);
  if (!name) return null;
  /** @param {Line} line */
  const fits = ({ text, className }) => textWidth(text, type.fontPx, className !== "times") <= textPx;
  const fitting = details.flatMap((forms) => forms.find(fits) ?? []);
  return { ...type, layout: "inside", name, details: fitting.slice(0, rows - name.length) };
}

/** @type {(words: string[], room: Room, type: Type) => Label | null} */
function beside(words, { heightPx, besidePx }, type) {
  const name = wrap(words, besidePx - INSET_PX, Math.max(1, rowsIn(heightPx, type)), type);
  return name && { ...type, layout: "beside", name, details: [] };
}

/** @type {(words: string[], room: Room, type: Type) => Label | null} */
function upright(words, { widthPx, heightPx, markPx }, type) {
  const name = wrap(words, heightPx - INSET_PX - markPx, rowsIn(widthPx, type), type);
  return name && { ...type, layout: "upright", name, details: [] };
}

/**
 * The name along the box's longer side, where the style sheet ends it with an ellipsis.
 * @type {(name: string, room: Room) => Label}
 */
function truncated(name, { widthPx, heightPx }) {
  const type = { ...NARROWEST, squeeze: 1 };
  const hasRoom = Math.max(widthPx, heightPx) >= 30 && rowsIn(Math.min(widthPx, heightPx), type) > 0;
  const layout = widthPx >= heightPx ? "inside" : "upright";
  return { ...type, layout: hasRoom ? layout : "none", name: [name], details: [] };
}

/**
 * A single line needs no space above and below its letters.
 * @type {(roomPx: number, type: Type) => number}
 */
const rowsIn = (roomPx, { fontPx }) =>
  roomPx < fontPx + 1 ? 0 : Math.max(1, Math.floor((roomPx - 2) / (fontPx * LINE_HEIGHT)));

/**
 * Whole words in as few lines as can be, or null if they do not fit.
 * @type {(words: string[], widthPx: number, rows: number, type: Type) => string[] | null}
 */
function wrap(words, widthPx, rows, { fontPx, squeeze }) {
  /** @param {string} text */
  const fits = (text) => squeeze * textWidth(text, fontPx, true) <= widthPx;
  /** @type {string[]} */
  const lines = [];
  for (const word of words) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length && fits(longer)) lines[lines.length - 1] = longer;
    else if (fits(word)) lines.push(word);
    else return null;
  }
  return lines.length <= Math.min(rows, MAX_NAME_LINES) ? lines : null;
}
