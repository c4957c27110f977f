// How wide a text is on the screen, measured without a layout.

const REFERENCE_PX = 100;
const MAX_REMEMBERED = 20_000;
const context = document.createElement("canvas").getContext("2d");
const family = getComputedStyle(document.documentElement).fontFamily;
/** @type {Map<string, number>} */
const widths = new Map();

/** @type {(text: string, fontPx: number, bold?: boolean) => number} */
export function textWidth(text, fontPx, bold = false) {
  const key = `${Number(bold)}${text}`;
  let width = widths.get(key);
  if (width === undefined) {
    if (context) context.font = `${bold ? "bold " : ""}${REFERENCE_PX}px ${family}`;
    width = context?.measureText(text).width ?? 0.7 * REFERENCE_PX * text.length;
    if (widths.size > MAX_REMEMBERED) widths.clear();
    widths.set(key, width);
  }
  return (width * fontPx) / REFERENCE_PX;
}
