// The LSP-DB, a page at a time. The node does the searching, so its size does not matter here.

import { read } from "./api.js";
import { byId, h } from "./dom.js";
import { bandwidth, count, number, setupName } from "./format.js";
import { absent, block, choosesLSP, closeButton, lspBadge, rows } from "./parts.js";
import { go, place } from "./place.js";
import { redraw } from "./redraw.js";
import { Resource } from "./resource.js";

const pageSize = 50;
const typingMs = 150;

/** @type {Resource<Record<string, string | number>, import("./types.js").LSPPage>} */
const pages = new Resource((query, signal) => read("v1/lsps", signal, query), { keep: true });

/** The cursors that led to the page that is shown, and the filter that they are good for. */
let trail = { filter: "", cursors: /** @type {string[]} */ ([]) };
let typing = 0;
/** The focus is to go from the search box to the list, once that has the answer to what was typed. */
let entering = false;

/** @param {Event} event */
function typed({ target }) {
  clearTimeout(typing);
  entering = false;
  typing = setTimeout(() => go({ search: target.value }, { replace: true }), typingMs);
}

/** @param {KeyboardEvent} event */
function intoList(event) {
  if (event.key !== "ArrowDown" && event.key !== "Enter") return;
  event.preventDefault();
  clearTimeout(typing);
  entering = true;
  go({ search: event.target.value }, { replace: true });
}

/** @param {string[]} cursors */
function turnTo(cursors) {
  trail.cursors = cursors;
  byId("panel").scrollTop = 0;
  redraw();
}

/** @returns {import("./types.js").View} */
export function lspList() {
  const query = { search: place.search.trim(), trouble: place.trouble && "true", pcc: place.router, link: place.over };
  if (trail.filter !== JSON.stringify(query)) trail = { filter: JSON.stringify(query), cursors: [] };
  const page = pages.get({ ...query, limit: pageSize, after: trail.cursors.at(-1) ?? "" });
  if (entering && !pages.loading) {
    entering = false;
    queueMicrotask(() => document.activeElement.id === "search" && document.querySelector("#lsps .row")?.focus());
  }
  const filtered = Object.values(query).some(Boolean);
  const narrowing = (/** @type {"router" | "over"} */ key, /** @type {string} */ words) => place[key] &&
    h("div.spread", null, h("span", null, words, h("b", null, place[key])), closeButton("Remove this filter", () => go({ [key]: "" })));
  return {
    content: [
      h("div.block.top", null,
        h("input", {
          id: "search", type: "search", value: place.search, maxlength: 255, placeholder: "Search by LSP or router", "aria-label": "Search by LSP or router",
          autocomplete: "off", spellcheck: "false", oninput: typed, onkeydown: intoList,
        }),
        h("div.spread.small", null,
          h("label.check", null, h("input", { type: "checkbox", checked: Boolean(place.trouble), onchange: (e) => go({ trouble: e.target.checked ? "1" : "" }) }), "Only in alarm"),
          h("span.dim", { id: "matches", role: "status" }, page && count(page.total, "LSP"))),
        narrowing("router", "Of router "), narrowing("over", "Over link ")),
      !page ? block(absent(pages))
        : page.lsps.length ? rows("lsps", page.lsps.map((lsp) => ({ ...choosesLSP(lsp), content: summary(lsp) })))
          : block(h("p.dim", null, trail.cursors.length ? "There are no more." : filtered ? "No LSP matches." : "No router has reported an LSP, and there are no intents.")),
      page && (page.next || trail.cursors.length > 0) && pager(page),
    ],
  };
}

/** @param {import("./types.js").LSP} lsp */
const summary = (lsp) => [
  h("span.spread", null, h("b.clip", null, lsp.name), lspBadge(lsp)),
  h("span.spread.dim.small", null,
    h("span.clip", null, `${lsp.pcc} → ${lsp.to ?? "?"}`),
    h("span.figure", null, setupName(lsp.setup), lsp.bandwidth > 0 && ` · ${bandwidth(lsp.bandwidth)}`)),
];

/** @param {import("./types.js").LSPPage} page */
function pager(page) {
  const { cursors } = trail, before = cursors.length * pageSize;
  // A button that is disabled would drop the keyboard's focus on the last page.
  return h("nav.pager", { "aria-label": "Pages" },
    h("button", { id: "previous", "aria-disabled": !cursors.length, onclick: () => turnTo(cursors.slice(0, -1)) }, "Previous"),
    h("span.dim.small.figure", null, page.lsps.length > 0 && `${number(before + 1)}–${number(before + page.lsps.length)}`),
    h("button", { id: "next", "aria-disabled": !page.next, onclick: () => page.next && page.next !== cursors.at(-1) && turnTo([...cursors, page.next]) }, "Next"));
}
