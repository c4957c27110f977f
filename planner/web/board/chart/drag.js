// Tell a drag from a click, and follow it to its end.

const THRESHOLD_PX = 4;

/**
 * From a pointerdown, call `move(dx, dy)` as it goes on and then `end(dropped)`. Escape gives it up.
 * @param {PointerEvent} down
 * @param {{move: (dx: number, dy: number) => void, end?: (dropped: boolean) => void}} handlers
 */
export function followDrag(down, { move, end = () => {} }) {
  const listening = new AbortController();
  /** @type {<K extends keyof WindowEventMap>(type: K, listener: (event: WindowEventMap[K]) => void) => void} */
  const on = (type, listener) => addEventListener(type, listener, { signal: listening.signal, capture: true });
  let began = false;
  /** @param {boolean} dropped */
  const finish = (dropped) => {
    listening.abort();
    if (!began) return;
    swallowClick();
    end(dropped);
  };
  on("pointermove", (event) => {
    if (event.pointerId !== down.pointerId) return;
    const [dx, dy] = [event.clientX - down.clientX, event.clientY - down.clientY];
    began ||= Math.hypot(dx, dy) > THRESHOLD_PX;
    if (began) move(dx, dy);
  });
  on("pointerup", () => finish(true));
  on("pointercancel", () => finish(false));
  on("keydown", (event) => {
    if (event.key !== "Escape") return;
    event.stopPropagation();
    finish(false);
  });
}

/** Browsers end a drag with a click, which would change the choice of ship. */
function swallowClick() {
  const listening = new AbortController();
  const options = { signal: listening.signal, capture: true };
  addEventListener("click", (event) => event.stopPropagation(), { ...options, once: true });
  for (const type of ["pointerdown", "keydown"]) addEventListener(type, () => listening.abort(), options);
}
