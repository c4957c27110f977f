// The address's fragment names the terminal and may bring a token. A fragment is never sent to a server.

const TOKEN_KEY = "berth-planner-token";
/** @type {string | null} */
let token = null;

/** Take the token out of the address, so that a copied link does not give it away. Returns the terminal's id. */
export function readFragment() {
  const fields = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B"));
  const given = fields.get("token");
  if (given != null) keepToken(given);
  writeFragment(fields.get("terminal"));
  return fields.get("terminal");
}

/** @param {string | null} terminalId */
export function writeFragment(terminalId) {
  const fragment = terminalId == null ? "" : `#terminal=${encodeURIComponent(terminalId)}`;
  history.replaceState(null, "", location.pathname + fragment);
}

/** @param {string} value */
export function keepToken(value) {
  token = value.trim();
  withStorage((storage) => storage.setItem(TOKEN_KEY, value.trim()));
}

/** @returns {Record<string, string>} */
export function authorization() {
  token ??= withStorage((storage) => storage.getItem(TOKEN_KEY));
  // A header holds bytes, so the token goes as UTF-8.
  return token ? { Authorization: `Bearer ${String.fromCharCode(...new TextEncoder().encode(token))}` } : {};
}

/**
 * A browser that is set to keep no site data throws here; the token then lasts until the page is reloaded.
 * @template T
 * @param {(storage: Storage) => T} use
 */
function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}
