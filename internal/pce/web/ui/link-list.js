// The links that matter most, or those of one site.

import { h } from "./dom.js";
import { count, layerName, number, percent } from "./format.js";
import { badge, block, chooseLink, closeButton, facts, heading, linkBadge, loadBar, rows } from "./parts.js";
import { go } from "./place.js";

/** @typedef {import("./graph.js").Link} Link */

const maxRows = 50;

/** @param {string} id @param {Link[]} links */
function linkRows(id, links) {
  return [
    rows(id, links.slice(0, maxRows).map((link) => ({
      key: link.name,
      onclick: () => chooseLink(link.name),
      content: [
        h("span.spread", null, h("b.clip", null, link.name),
          link.state !== "up" ? linkBadge(link.state) : link.overbooked ? badge("bad", "overbooked") : h("span.figure", null, percent(link.permille))),
        h("span.spread.dim.small", null, h("span.clip", null, `${link.a.name} – ${link.b.name}`), h("span.figure", null, layerName(link.layer))),
        link.state === "up" && loadBar(link),
      ],
    }))),
    links.length > maxRows && block(h("p.dim", null, `And ${number(links.length - maxRows)} more. The map’s search finds any.`)),
  ];
}

/** @param {import("./graph.js").Graph} graph @returns {import("./types.js").View} */
export function linkList(graph) {
  const out = graph.links.filter((l) => l.state !== "up");
  const up = graph.links.filter((l) => l.state === "up").sort((a, b) => b.overbooked - a.overbooked || b.permille - a.permille);
  return {
    content: [
      block(h("p", null, `${count(graph.links.length, "link")} between ${count(graph.sites.length, "site")}. `,
        graph.links.length > 0 && (out.length ? h("span.warn", null, `${number(out.length)} out of service.`) : h("span.good", null, "All are up."))),
        h("p.dim", null, "Choose one, here or on the map, to see what its loss would do, and to drain it.")),
      out.length > 0 && [heading("Out of service"), linkRows("outages", out)],
      up.length > 0 && [heading("Fullest first"), linkRows("fullest", up)],
    ],
  };
}

/** @param {import("./graph.js").Site} site @returns {import("./types.js").View} */
export function siteView(site) {
  return {
    content: [
      block(
        h("div.spread", null, h("h2", null, site.name), closeButton("Back to all links", () => go({ site: "" }))),
        facts({ "Router ID": site.routerID, Position: !site.placed && "none; the page has laid it out" }),
        h("div.actions", null,
          h("button", { onclick: () => go({ tab: "paths", from: site.name, site: "" }) }, "Paths from"),
          h("button", { onclick: () => go({ tab: "paths", to: site.name, site: "" }) }, "Paths to"),
          h("button", { onclick: () => go({ tab: "lsps", router: site.name, over: "", search: "" }) }, "Its LSPs"))),
      heading(count(site.links.length, "link")),
      linkRows("site-links", site.links),
    ],
  };
}
