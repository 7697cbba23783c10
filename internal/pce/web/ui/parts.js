// Pieces that several views have.

import { h } from "./dom.js";
import { count, percent } from "./format.js";
import { loadColour } from "./graph.js";
import { go, place } from "./place.js";

/** @typedef {import("./dom.js").Child} Child */

/** @param {string} tone @param {string} text */
export const badge = (tone, text) => h(`span.badge.${tone}`, null, text);

/** @param {string} tone @param {...Child} text */
export const note = (tone, ...text) => h(`p.note.${tone}`, null, text);

/** @param {string} tone */
export const dot = (tone) => h(`span.dot.${tone}`);

/** @param {{colour: string, dashed?: boolean}} line */
export const swatch = ({ colour, dashed }) => h(`span.swatch.${colour}${dashed ? ".dashed" : ""}`);

/** @param {...Child} content */
export const block = (...content) => h("div.block", null, content);

/** @param {string} title */
export const heading = (title) => h("div.block.heading", null, h("h3", null, title));

/** @param {string} text @param {() => void} onclick */
export const textButton = (text, onclick) => h("button.text", { type: "button", onclick }, text);

/** @param {string} label @param {() => void} onclick */
export const closeButton = (label, onclick) => h("button.quiet", { "aria-label": label, title: label, onclick }, "✕");

/** Terms with their values. Those without one are left out. @param {Record<string, Child>} values */
export const facts = (values) => h("dl", null, Object.entries(values)
  .filter(([, value]) => value || value === 0).map(([term, value]) => [h("dt", null, term), h("dd", null, value)]));

/** What stands in for data that has not come. @param {{problem?: Error}} resource */
export const absent = ({ problem }, waiting = "Loading…") => problem ? note("bad", problem.message) : h("p.dim", null, waiting);

/** @param {{permille: number, overbooked: boolean}} load */
export const loadBar = (load) => h(`progress.${loadColour(load) || "used"}`, { max: 1000, value: load.permille, "aria-label": `${percent(load.permille)} used` });

/** @param {string} state */
export const linkBadge = (state) => badge({ up: "good", drained: "warn" }[state] ?? "bad", state);

/**
 * A list whose rows are buttons. It is one stop for Tab, and the arrows move within it.
 * @param {string} id
 * @param {{key: string, current?: boolean, onclick: () => void, content: Child}[]} items
 */
export function rows(id, items) {
  const stop = items.find((item) => item.current) ?? items[0];
  return h("ul", { id, onkeydown: moveInList }, items.map((item) => h("li", null,
    h("button.row", { "data-key": item.key, "aria-current": Boolean(item.current), tabindex: item === stop ? 0 : -1, onclick: item.onclick }, item.content))));
}

/** @param {KeyboardEvent} event */
function moveInList(event) {
  const all = [...event.currentTarget.querySelectorAll("button")];
  const at = all.indexOf(event.target);
  const to = { ArrowDown: at + 1, ArrowRight: at + 1, ArrowUp: at - 1, ArrowLeft: at - 1, PageDown: at + 10, PageUp: at - 10, Home: 0, End: all.length }[event.key];
  if (to === undefined) return;
  event.preventDefault();
  all[Math.max(0, Math.min(all.length - 1, to))].focus();
}

/** What makes a row choose an LSP. @param {{pcc: string, name: string}} lsp */
export const choosesLSP = ({ pcc, name }) => ({
  key: JSON.stringify([pcc, name]), current: pcc === place.pcc && name === place.lsp, onclick: () => go({ pcc, lsp: name }),
});

/** @param {string} link */
export const chooseLink = (link) => go({ tab: "links", link });

/**
 * A path's links, each of which opens that link. The keys are as in rows.
 * @param {{nodes: string[], links: string[], labels?: number[][]}} path
 * @param {import("./graph.js").Graph} graph
 */
export function hops({ nodes, links, labels }, graph) {
  const stop = Math.max(0, links.indexOf(place.link));
  return h("ol.hops", { onkeydown: moveInList }, links.map((name, i) => {
    const state = graph.linkNamed.get(name)?.state ?? "up";
    const ends = nodes.length === links.length + 1 ? `${nodes[i]} – ${nodes[i + 1]}` : name;
    const slots = labels?.[i] ?? [], unit = graph.linkNamed.get(name)?.layer === "lsc" ? "channel" : "slot";
    return h("li", null, h("button",
      { "data-link": name, title: `Open ${name}`, "aria-current": name === place.link, tabindex: i === stop ? 0 : -1, onclick: () => chooseLink(name) },
      ends, slots.length > 0 && h("span.dim", null, ` · ${slots.length > 1 ? count(slots.length, unit) : `${unit} ${slots[0]}`}`), state !== "up" && [" ", linkBadge(state)]));
  }));
}

/** An LSP's state, with what is most wrong first. @param {import("./types.js").LSP} lsp */
export function lspBadge(lsp) {
  const up = lsp.oper === "up" || lsp.oper === "active";
  if (lsp.oper === "down") return badge("bad", "down");
  if (lsp.trouble || lsp.error) return badge("bad", up ? "up, in alarm" : "in alarm");
  if (lsp.stale) return badge("warn", "stale");
  if (lsp.order?.kind === "update") return badge("warn", "moving");
  return badge(up ? "good" : "warn", lsp.oper);
}
