// What the user has chosen. It lives in the URL's hash, so that it can be shared, and the back button works.

import { redraw } from "./redraw.js";

const defaults = {
  tab: "lsps",
  pcc: "", lsp: "", link: "", site: "",
  search: "", trouble: "", router: "", over: "",
  from: "", to: "", diverse: "link", bandwidth: "", metric: "te", layer: "",
  hide: "",
};

/** @typedef {typeof defaults} Place */

/** @type {Place} */
export const place = { ...defaults };

function readHash() {
  const given = new URLSearchParams(location.hash.slice(1));
  for (const key of Object.keys(defaults)) place[key] = given.get(key) ?? defaults[key];
  redraw();
}

/**
 * @param {Partial<Place>} change
 * @param {{replace?: boolean}} [options] Typing replaces the browser's history entry, so that it adds none for each key.
 */
export function go(change, { replace = false } = {}) {
  Object.assign(place, change);
  const hash = `#${new URLSearchParams(Object.entries(place).filter(([key, value]) => value !== defaults[key]))}`;
  if (hash !== (location.hash || "#")) history[replace ? "replaceState" : "pushState"](null, "", hash);
  redraw();
}

addEventListener("hashchange", readHash);
readHash();
