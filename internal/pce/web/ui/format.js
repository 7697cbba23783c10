// Values as people read them.

const invisible = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;
const numbers = new Intl.NumberFormat("en");

/**
 * Spells out control characters, and those that would reverse the text around a name.
 * @param {string} text
 */
export const plain = (text) => text.replace(invisible, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`);

/** @param {number} n */
export const number = (n) => numbers.format(n);

/** @param {number} n @param {string} noun */
export const count = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;

/** @param {number} bits A second. */
export function bandwidth(bits) {
  const power = Math.max(0, Math.min(5, Math.floor(Math.log10(bits) / 3)));
  return `${Number((bits / 1000 ** power).toPrecision(3))} ${["", "k", "M", "G", "T", "P"][power]}b/s`;
}

/** @param {number} permille */
export const percent = (permille) => permille > 0 && permille < 10 ? "<1%" : `${Math.floor(permille / 10)}%`;

/** The time of day, with the date unless that is today. @param {string | number} when */
export function time(when) {
  const date = new Date(when);
  const clock = date.toLocaleTimeString("en-GB");
  return date.toDateString() === new Date().toDateString() ? clock : `${date.toLocaleDateString("en-GB", { dateStyle: "medium" })} ${clock}`;
}

/** @param {string[] | null} nodes */
export const route = (nodes) => abridged(nodes).join(" – ");

/** A long path without its middle, which the map shows better. @param {string[] | null} nodes */
export const abridged = (nodes) => nodes?.length > 14 ? [...nodes.slice(0, 4), `(${nodes.length - 8} more)`, ...nodes.slice(-4)] : nodes ?? [];

/** @param {string} layer */
export const layerName = (layer) => ({ psc: "Packet", l2sc: "Ethernet", tdm: "SDH", otn: "OTN", lsc: "Optical" })[layer] ?? layer;

/** @param {string} setup */
export const setupName = (setup) => ({ rsvp: "RSVP-TE", sr: "SR", gmpls: "GMPLS" })[setup] ?? setup;

/** Text as a search compares it: in any case, and without accents. @param {string} text */
export const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
