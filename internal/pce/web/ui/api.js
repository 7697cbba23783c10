// Talks to the node that served the page.

/** An answer that is not a success. A status of 0 means that there was none. */
export class Problem extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

const tokenKey = "pcenode-token";

export const token = {
  get: () => sessionStorage.getItem(tokenKey) ?? "",
  /** @param {string} value */
  set: (value) => sessionStorage.setItem(tokenKey, value),
  forget: () => sessionStorage.removeItem(tokenKey),
};

/**
 * A tag for a route, which escapes each name that is put into it.
 * @param {TemplateStringsArray} parts @param {...string} names
 */
export const escaped = (parts, ...names) => String.raw(parts, ...names.map(encodeURIComponent));

/**
 * @template T
 * @param {string} method
 * @param {string} path Relative, so that the page also works under a proxy's prefix.
 * @param {{body?: object, signal?: AbortSignal}} [options]
 * @returns {Promise<T>}
 */
export async function call(method, path, { body, signal } = {}) {
  const headers = new Headers();
  if (token.get()) headers.set("Authorization", `Bearer ${token.get()}`);
  if (body) headers.set("Content-Type", "application/json");
  const silent = () => { throw new Problem(0, "the node does not answer"); };
  const response = await fetch(path, { method, headers, signal, body: JSON.stringify(body), cache: "no-store" }).catch(silent);
  if (response.ok) return response.json().catch(silent);
  const problem = await response.json().catch(() => ({}));
  throw new Problem(response.status, problem.detail ?? `the answer has status ${response.status}`);
}

/**
 * Reads the node's own state. The page follows that node's applied index, and says when
 * it has no quorum, so asking the leader too would only stall every read in an election.
 * @template T
 * @param {string} path
 * @param {AbortSignal} signal
 * @param {Record<string, string | number>} [query] What is empty is left out.
 * @returns {Promise<T>}
 */
export function read(path, signal, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== "");
  return call("GET", `${path}?${new URLSearchParams([...given, ["stale", "true"]])}`, { signal });
}

/**
 * Has the node compute something from its own state.
 * @template T
 * @param {string} path @param {AbortSignal} signal @param {object} body
 * @returns {Promise<T>}
 */
export const ask = (path, signal, body) => call("POST", `${path}?stale=true`, { body, signal });
