// Choose a ship's label for the room that it has. A name is shortened only as a last resort, and a number is never cut.

import { textWidth } from "./text-width.js";

/** @typedef {{text: string, className: string}} Line */
/** @typedef {{layout: "inside" | "beside" | "upright" | "none", fontPx: number, name: string[], details: Line[]}} Label */
/** @typedef {{widthPx: number, heightPx: number, besidePx: number, markPx: number}} Room */

const LINE_HEIGHT = 1.2;
const INSET_PX = 8;
const MAX_NAME_LINES = 3;
const [FONT_PX, SMALL_FONT_PX, LEAST_FONT_PX] = [11, 10, 9];
/** @type {Label} */
const NO_LABEL = { layout: "none", fontPx: LEAST_FONT_PX, name: [], details: [] };

/**
 * @param {string} name
 * @param {Line[][]} details In order of importance, each in its forms from long to short.
 * @param {Room} room The box, the free quay after it, and what the mark of its status takes.
 * @returns {Label & {markPx: number}} The mark gives way to a name that would not fit beside it.
 */
export function chooseLabel(name, details, room) {
  const words = name.split(/\s+/);
  const initials = words.map((word, index) => (index < words.length - 1 ? `${[...word][0]}.` : word));
  /** @type {(text: string[], fontPx: number) => Label | null} */
  const anywhere = (text, fontPx) =>
    inside(text, details, room, fontPx) ?? beside(text, room, fontPx) ?? upright(text, room, fontPx);
  const label =
    inside(words, details, room, FONT_PX) ??
    anywhere(words, SMALL_FONT_PX) ??
    anywhere(words, LEAST_FONT_PX) ??
    anywhere(initials, SMALL_FONT_PX) ??
    anywhere(initials, LEAST_FONT_PX);
  if (!label && room.markPx) return chooseLabel(name, details, { ...room, markPx: 0 });
  return { ...(label ?? truncated(name, room)), markPx: room.markPx };
}

/** @type {(words: string[], details: Line[][], room: Room, fontPx: number) => Label | null} */
function inside(words, details, { widthPx, heightPx, markPx }, fontPx) {
  const textPx = widthPx - INSET_PX;
  // The mark is in a top corner, so the centred text keeps either to its left or below it.
  const leftOfMark = wrap(words, textPx - markPx, rowsIn(heightPx, fontPx), fontPx);
  const rows = rowsIn(leftOfMark ? heightPx : heightPx - 2 * markPx, fontPx);
  const name = leftOfMark ?? wrap(words, textPx, rows, fontPx);
  if (!name) return null;
  const fitting = details.flatMap(
    (forms) => forms.find(({ text, className }) => textWidth(text, fontPx, className !== "times") <= textPx) ?? [],
  );
  return { layout: "inside", fontPx, name, details: fitting.slice(0, rows - name.length) };
}

/** @type {(words: string[], room: Room, fontPx: number) => Label | null} */
function beside(words, { heightPx, besidePx }, fontPx) {
  const name = wrap(words, besidePx - INSET_PX, Math.max(1, rowsIn(heightPx, fontPx)), fontPx);
  return name && { layout: "beside", fontPx, name, details: [] };
}

/** @type {(words: string[], room: Room, fontPx: number) => Label | null} */
function upright(words, { widthPx, heightPx, markPx }, fontPx) {
  const name = wrap(words, heightPx - INSET_PX - markPx, rowsIn(widthPx, fontPx), fontPx);
  return name && { layout: "upright", fontPx, name, details: [] };
}

/**
 * The name along the box's longer side, where the style sheet ends it with an ellipsis.
 * @type {(name: string, room: Room) => Label}
 */
function truncated(name, { widthPx, heightPx }) {
  if (Math.max(widthPx, heightPx) < 30 || rowsIn(Math.min(widthPx, heightPx), LEAST_FONT_PX) < 1) return NO_LABEL;
  return { ...NO_LABEL, layout: widthPx >= heightPx ? "inside" : "upright", name: [name] };
}

/** @type {(roomPx: number, fontPx: number) => number} */
const rowsIn = (roomPx, fontPx) => Math.floor((roomPx - 2) / (fontPx * LINE_HEIGHT));

/**
 * Whole words in as few lines as can be, or null if they do not fit.
 * @type {(words: string[], widthPx: number, rows: number, fontPx: number) => string[] | null}
 */
function wrap(words, widthPx, rows, fontPx) {
  /** @type {string[]} */
  const lines = [];
  for (const word of words) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length && textWidth(longer, fontPx, true) <= widthPx) lines[lines.length - 1] = longer;
    else if (textWidth(word, fontPx, true) <= widthPx) lines.push(word);
    else return null;
  }
  return lines.length <= Math.min(rows, MAX_NAME_LINES) ? lines : null;
}
