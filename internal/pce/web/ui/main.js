// Puts the page together. Each render asks for the data that it shows, and nothing else is fetched.

import { read } from "./api.js";
import { clusterView } from "./cluster-view.js";
import { showKeys } from "./dialogs.js";
import { byId, h, show } from "./dom.js";
import { startFinder } from "./finder.js";
import { Graph } from "./graph.js";
import { openTab, startKeys } from "./keys.js";
import { showLegend } from "./legend.js";
import { linkList, siteView } from "./link-list.js";
import { linkView } from "./link-view.js";
import { follow, live } from "./live.js";
import { lspList } from "./lsp-list.js";
import { lspView } from "./lsp-view.js";
import { MapControl } from "./map.js";
import { palette, toggleTheme } from "./palette.js";
import { absent, chooseLink } from "./parts.js";
import { findSite, pathView, pickEnd } from "./path-view.js";
import { go, place } from "./place.js";
import { renderWith } from "./redraw.js";
import { Resource } from "./resource.js";
import { showStatus } from "./status.js";

/** @type {Resource<{cluster: string, version: number}, Graph>} */
const graphs = new Resource(async ({ version }, signal) => new Graph(await read("v1/topology", signal), version), { keep: true });
/** @type {Resource<null, import("./types.js").Loads>} */
const loads = new Resource((_, signal) => read("v1/loads", signal));

const noGraph = new Graph({ nodes: [], links: [] }, 0);
let graph = noGraph;

/** @type {Record<string, {title: string, view: (graph: Graph) => import("./types.js").View}>} */
const tabs = {
  lsps: { title: "LSPs", view: lspList },
  links: { title: "Links", view: linksTab },
  paths: { title: "Paths", view: pathView },
  cluster: { title: "Cluster", view: clusterView },
};

function linksTab() {
  const link = graph.linkNamed.get(place.link), site = graph.siteNamed.get(place.site);
  return link ? linkView(link) : site ? siteView(site) : linkList(graph);
}

/** @param {import("./map.js").Hit} hit */
function pick({ site, link }) {
  if (link) chooseLink(link.name);
  else if (site && place.tab === "paths") pickEnd(site.name);
  else if (site) go({ tab: "links", site: site.name, link: "" });
  else go({ site: "", link: "" });
}

const map = new MapControl(pick);

/** What the map has last been brought to, by kind, so that it moves once for each choice. */
const revealed = { lsp: "", link: "", site: "", paths: "" };

/** @param {keyof typeof revealed} kind @param {string} key @param {import("./graph.js").Site[]} sites */
function revealOnce(kind, key, sites) {
  if (revealed[kind] !== key && sites.length) map.reveal(sites);
  if (sites.length || !key) revealed[kind] = key;
}

/** @param {string} current */
function showTabs(current) {
  const names = Object.keys(tabs);
  const onkeydown = (/** @type {KeyboardEvent} */ event) => {
    const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
    if (step) openTab(names.at((names.indexOf(current) + step) % names.length));
  };
  show(byId("tabs"), names.map((tab) => h("button", {
    id: `tab-${tab}`, role: "tab", "aria-selected": tab === current, "aria-controls": "panel", tabindex: tab === current ? 0 : -1, onclick: () => go({ tab }), onkeydown,
  }, tabs[tab].title)));
  byId("panel").setAttribute("aria-labelledby", `tab-${current}`);
}

/**
 * A pane that comes to show something else starts at its top, and keeps the focus if it had it.
 * @param {HTMLElement} pane @param {string} subject @param {import("./dom.js").Child} content
 */
function showPane(pane, subject, content) {
  const hadFocus = pane.contains(document.activeElement);
  if (pane.dataset.subject !== subject) {
    pane.dataset.subject = subject;
    pane.replaceChildren();
  }
  show(pane, content);
  if (hadFocus && !pane.contains(document.activeElement)) (pane.hidden ? byId("panel") : pane).focus({ preventScroll: true });
}

function render() {
  const { cluster } = live;
  graph = cluster?.topology_version && graphs.get({ cluster: cluster.cluster_id, version: cluster.topology_version }, "once") || noGraph;
  if (graph !== noGraph) graph.setLoads(loads.get(null));

  const tab = Object.hasOwn(tabs, place.tab) ? place.tab : "lsps", onPaths = tab === "paths";
  const side = tabs[tab].view(graph), lsp = onPaths ? undefined : lspView(graph);
  showStatus(graph);
  showTabs(tab);
  showPane(byId("panel"), JSON.stringify(tab === "links" ? [place.link, place.site] : tab), side.content);
  byId("lsp").hidden = !lsp;
  showPane(byId("lsp"), JSON.stringify([place.pcc, place.lsp]), lsp?.content);
  show(byId("empty"), cluster && graph === noGraph &&
    (cluster.topology_version ? absent(graphs, "Loading the map…") : "The cluster has no topology. PUT one at /v1/topology."));

  const link = onPaths ? undefined : graph.linkNamed.get(place.link);
  const sites = (onPaths ? [findSite(graph, place.from), findSite(graph, place.to)] : [graph.siteNamed.get(place.site)]).filter(Boolean);
  const scene = { graph, hidden: place.hide.split(",").filter(Boolean), traces: [...lsp?.traces ?? [], ...side.traces ?? []], link, sites, colours: palette() };
  showLegend(scene);
  map.setScene(scene);

  const sitesOf = (/** @type {import("./types.js").View | undefined} */ view) => (view?.traces ?? []).flatMap((t) => graph.sitesOf(t));
  revealOnce("site", sites.map((s) => s.name).join(), onPaths && !byId("finder").contains(document.activeElement) ? [] : sites);
  revealOnce("link", link?.name ?? "", link ? [link.a, link.b] : []);
  revealOnce("lsp", lsp ? JSON.stringify([place.pcc, place.lsp, lsp.traces[0]?.links]) : "", sitesOf(lsp));
  revealOnce("paths", onPaths ? JSON.stringify(side.traces ?? []) : "", onPaths ? sitesOf(side) : []);
}

byId("theme").onclick = toggleTheme;
byId("show-keys").onclick = showKeys;
startFinder(() => graph, pick);
startKeys();
renderWith(render);
follow();
