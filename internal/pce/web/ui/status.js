// The top of the page: the cluster at a glance, and whatever makes the rest less than the truth.

import { read, token } from "./api.js";
import { health } from "./cluster-view.js";
import { byId, h, show } from "./dom.js";
import { count, number, time } from "./format.js";
import { live, pageOf } from "./live.js";
import { isDark } from "./palette.js";
import { badge, dot, textButton } from "./parts.js";
import { go } from "./place.js";
import { Resource } from "./resource.js";

/** @type {Resource<null, import("./types.js").LSPPage>} */
const troubled = new Resource((_, signal) => read("v1/lsps", signal, { trouble: "true", limit: 1 }));

const states = {
  connecting: ["dim", "Connecting"], live: ["good", "Live"], electing: ["warn", "Electing a leader"],
  "no-quorum": ["bad", "No quorum"], unreachable: ["bad", "Unreachable"],
};

/** @param {import("./graph.js").Graph} graph */
export function showStatus(graph) {
  const { cluster, state } = live, [tone, word] = states[state];
  const behind = state === "no-quorum" || state === "unreachable";
  document.title = [behind && word, cluster?.id, "pcenode"].filter(Boolean).join(" · ");
  document.body.classList.toggle("behind", behind);
  show(byId("theme"), isDark() ? "Light" : "Dark");
  show(byId("summary"),
    h(`b.${tone}`, { id: "state", role: "status" }, dot(tone), word, state === "live" && ` on ${cluster.id}`),
    cluster && [h("ul", { id: "nodes", "aria-label": "Nodes" }, cluster.nodes.map(nodeChip)), figures(graph)],
    token.get() && live.rights && h("span.small", { id: "rights" },
      live.rights.read_only ? badge("warn", "read-only") : live.rights.name, " ", textButton("Sign out", signOut)));
  show(byId("banners"), banners());
}

function signOut() {
  token.forget();
  location.reload();
}

/** @param {import("./types.js").ClusterNode} node */
function nodeChip(node) {
  const { tone, text } = health(node);
  const leads = node.role === "leader" && live.state === "live";
  return h("li", { title: `${node.role}, ${text}` }, dot(tone), node.id,
    leads ? h("b", null, " leader") : (tone === "bad" || tone === "warn") && h(`span.${tone}`, null, ` ${text}`));
}

/** @param {import("./graph.js").Graph} graph */
function figures(graph) {
  const inTrouble = troubled.get(null)?.total ?? 0;
  const links = (/** @type {string} */ state, /** @type {string} */ tone) => {
    const n = graph.links.filter((l) => l.state === state).length;
    return n > 0 && h("button.text", { onclick: () => go({ tab: "links", link: "", site: "" }) }, badge(tone, `${count(n, "link")} ${state}`));
  };
  return [
    h("span.dim", { id: "figures" }, `${count(graph.sites.length, "site")} · ${count(graph.links.length, "link")} · ${count(live.cluster.lsps, "LSP")}`),
    links("down", "bad"), links("drained", "warn"),
    inTrouble > 0 && h("button.text", { onclick: () => go({ tab: "lsps", trouble: "1", search: "", router: "", over: "" }) }, badge("bad", `${number(inTrouble)} in alarm`)),
  ];
}

function banners() {
  const { cluster, state } = live, id = cluster?.id ?? "The node";
  const banner = (/** @type {string} */ tone, /** @type {string} */ title, /** @type {import("./dom.js").Child[]} */ ...text) =>
    h(`p.banner.${tone}`, null, h("b", null, title), " ", h("span", null, text));
  const others = (cluster?.nodes ?? []).filter((n) => n.id !== cluster.id && n.alive && pageOf(n)).map((n) => h("a", { href: pageOf(n) }, `Open ${n.id}`));
  return [
    state === "unreachable" && banner("bad", `${id} does not answer${live.fault && `: ${live.fault}`}.`,
      live.heardAt > 0 && `What you see is from ${time(live.heardAt)}. `, "The page keeps trying.", others),
    state === "no-quorum" && (cluster.cluster_id
      ? banner("bad", `${id} has lost quorum.`, live.quorumAt > 0 && `It last had one at ${time(live.quorumAt)}. `,
        "What you see is its own state, and may be stale. Nothing can be changed through it.", others)
      : banner("warn", `${id} is not in a cluster yet.`, "It is waiting for the other nodes.")),
    state === "live" && cluster.not_ready && banner("warn", `${id} is not ready:`, `${cluster.not_ready}.`, others),
    cluster?.paused && banner("warn", "The cluster is paused.", "It sends no updates, so no LSP moves, even off a link that is down or drained."),
    cluster?.topology_stale && banner("warn", "The topology is stale.", "Every BGP-LS feed is lost, so the map shows the network as it last was."),
  ];
}
