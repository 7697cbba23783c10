// The cluster's nodes, and the routers that have sessions with them.

import { read } from "./api.js";
import { h } from "./dom.js";
import { count, folded, number, time } from "./format.js";
import { live, pageOf } from "./live.js";
import { absent, badge, block, dot, facts, textButton } from "./parts.js";
import { go } from "./place.js";
import { redraw } from "./redraw.js";
import { Resource } from "./resource.js";

/**
 * @typedef {import("./types.js").Session} Session
 * @typedef {import("./types.js").ClusterNode} ClusterNode
 */

const maxRouters = 100;

/** @type {Resource<null, {sessions: Session[]}>} */
const sessionLists = new Resource((_, signal) => read("v1/sessions", signal));
let filter = "";

/** @param {ClusterNode} node */
export function health(node) {
  if (live.state === "unreachable") return { tone: "dim", text: "unknown" };
  if (!node.alive) return { tone: "bad", text: "down" };
  if (node.diverged) return { tone: "bad", text: "diverged" };
  return node.ready ? { tone: "good", text: "ready" } : { tone: "warn", text: "not ready" };
}

/** @returns {import("./types.js").View} */
export function clusterView() {
  const { cluster } = live;
  if (!cluster) return { content: block(absent({})) };
  const sessions = sessionLists.get(null)?.sessions;
  return {
    content: [
      block(h("h3", null, "Nodes"), cluster.nodes.map((node) => nodeCard(node, sessions)), cluster.warnings?.map((text) => h("p.small.warn", null, text))),
      block(facts({ Level: cluster.level, Term: cluster.term, "Log index": number(cluster.applied_index), "State hash": cluster.state_hash.slice(0, 12) })),
      block(sessions ? routers(Map.groupBy(sessions, (s) => s.pcc), cluster.nodes) : absent(sessionLists)),
    ],
  };
}

/** @param {ClusterNode} node @param {Session[] | undefined} sessions */
function nodeCard(node, sessions) {
  const { tone, text } = health(node), page = pageOf(node);
  return h("div", null,
    h("div.spread", null,
      h("span", null, dot(tone), h("b", null, node.id), " ", badge(node.role === "leader" ? "path0" : "dim", node.role), " ", h(`span.small.${tone}`, null, text)),
      node.id === live.cluster.id ? h("span.dim.small", null, "this page") : page && node.alive && h("a.small", { href: page }, "Open its page")),
    node.not_ready && h("p.small.warn", null, node.not_ready),
    h("p.dim.small", null, [node.version, node.pcep && `PCEP ${node.pcep}`, sessions && count(sessions.filter((s) => s.node === node.id).length, "session")].filter(Boolean).join(" · ")));
}

/** @param {Map<string, Session[]>} byRouter @param {ClusterNode[]} nodes */
function routers(byRouter, nodes) {
  const matching = [...byRouter].filter(([pcc]) => folded(pcc).includes(folded(filter)));
  const oninput = (/** @type {Event} */ event) => {
    filter = event.target.value;
    redraw();
  };
  return [
    h("h3", null, count(byRouter.size, "router")),
    (byRouter.size > 15 || filter) && h("input", { type: "search", value: filter, placeholder: "Search routers", "aria-label": "Search routers", oninput }),
    byRouter.size === 0 ? h("p.dim", null, "No router has a session.") : h("table", { id: "routers" },
      h("thead", null, h("tr", null, h("th", { scope: "col" }, "Session with"), nodes.map((n) => h("th", { scope: "col" }, n.id)))),
      h("tbody", null, matching.slice(0, maxRouters).map(([pcc, sessions]) => h("tr", null,
        h("th", { scope: "row" }, textButton(pcc, () => go({ tab: "lsps", router: pcc, over: "", search: "" }))),
        nodes.map((n) => sessionCell(sessions.find((s) => s.node === n.id))))))),
    matching.length > maxRouters && h("p.dim", null, `And ${number(matching.length - maxRouters)} more.`),
  ];
}

/** @param {Session | undefined} session */
function sessionCell(session) {
  if (!session) return h("td.dim", { "aria-label": "none" }, "–");
  return h(`td.small.${session.synced ? "good" : "warn"}`, { title: `From ${session.address}, since ${time(session.since)}` }, session.synced ? "up" : "syncing");
}
