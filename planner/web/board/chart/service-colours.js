// A colour for each liner service. It follows from the name, so it lasts from plan to plan and from screen to screen.

export const COLOURS = 10; // .service-0 to .service-9 in theme.css

/**
 * The class of each service that has a window or a ship. Those with windows choose first, since they are always there.
 * @type {(terminal: Api.Terminal, plans: (Plan | null | undefined)[]) => Map<string, string>}
 */
export function serviceColours({ windows }, plans) {
  const called = plans.flatMap((plan) => plan?.berthings ?? []).flatMap(({ service }) => service || []);
  const services = new Set([...windows.map(({ service }) => service).sort(), ...called.sort()]);
  const taken = new Set();
  /** @type {Map<string, number>} */
  const byName = new Map();
  return new Map(
    [...services].map((service) => {
      const name = service.toLowerCase();
      if (byName.has(name)) return [service, `service-${byName.get(name)}`];
      if (taken.size === COLOURS) taken.clear();
      let colour = [...name].reduce((hash, letter) => (31 * hash + (letter.codePointAt(0) ?? 0)) % 9973, 0) % COLOURS;
      while (taken.has(colour)) colour = (colour + 1) % COLOURS;
      taken.add(colour);
      byName.set(name, colour);
      return [service, `service-${colour}`];
    }),
  );
}
