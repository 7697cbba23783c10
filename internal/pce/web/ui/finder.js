// The map's search box.

import { byId, h, show } from "./dom.js";
import { folded } from "./format.js";

/** @typedef {import("./map.js").Hit} Hit */

const maxSites = 6;
const maxFound = 10;

/** @param {import("./graph.js").Graph} graph @param {string} text @returns {Hit[]} */
function search(graph, text) {
  const whole = folded(text.trim()), words = whole.split(/[\s–-]+/);
  const rank = (/** @type {{words: string}} */ item) => item.words.startsWith(`${whole} `) ? 0 : item.words.startsWith(whole) ? 1 : 2;
  const matching = (items) => items.filter((item) => words.every((w) => item.words.includes(w))).sort((a, b) => rank(a) - rank(b));
  const sites = matching(graph.ranked).slice(0, maxSites).map((site) => ({ site }));
  return [...sites, ...matching(graph.links).slice(0, maxFound - sites.length).map((link) => ({ link }))];
}

/** @param {() => import("./graph.js").Graph} graph @param {(hit: Hit) => void} onPick */
export function startFinder(graph, onPick) {
  const input = byId("finder").querySelector("input"), list = byId("found");
  /** @type {Hit[]} */
  let found = [];
  let active = 0;

  function render() {
    list.hidden = !input.value.trim() || document.activeElement !== input;
    input.setAttribute("aria-expanded", String(!list.hidden));
    if (found.length && !list.hidden) input.setAttribute("aria-activedescendant", `found-${active}`);
    else input.removeAttribute("aria-activedescendant");
    show(list, found.length ? found.map((hit, i) => h("li.spread", { id: `found-${i}`, role: "option", "aria-selected": i === active, onclick: () => pick(hit) },
      h("span.clip", null, (hit.site ?? hit.link).name),
      h("span.dim.small.clip", null, hit.site ? "site" : `${hit.link.a.name} – ${hit.link.b.name}`))) : h("li.dim", null, "No site or link matches."));
  }

  function update() {
    found = input.value.trim() ? search(graph(), input.value) : [];
    active = 0;
    render();
  }

  /** @param {Hit} hit */
  function pick(hit) {
    input.value = "";
    update();
    onPick(hit);
  }

  input.oninput = input.onfocus = update;
  input.onblur = render;
  // A press on the list would take the focus, and so hide the list before the click.
  list.onpointerdown = (event) => event.preventDefault();
  input.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!found.length || !step && event.key !== "Enter") return;
    event.preventDefault();
    if (!step) return pick(found[active]);
    active = (active + step + found.length) % found.length;
    render();
  };
}
