// The chosen LSP: its path, its partners, and how it came to be so.

import { escaped, read } from "./api.js";
import { h } from "./dom.js";
import { abridged, bandwidth, count, number, plain, route, setupName, time } from "./format.js";
import { live } from "./live.js";
import { pathColour } from "./palette.js";
import { absent, block, choosesLSP, closeButton, dot, facts, heading, hops, lspBadge, note, rows, swatch, textButton } from "./parts.js";
import { go, place } from "./place.js";
import { redraw } from "./redraw.js";
import { Resource } from "./resource.js";

/**
 * @typedef {import("./types.js").LSP} LSP
 * @typedef {import("./types.js").Moment} Moment
 * @typedef {{pcc: string, name: string}} Name
 */

const historyStep = 40;
const maxHistory = 1000;
const protectionGroup = 1;

/** @type {Resource<Name, {lsp?: LSP, partners?: import("./types.js").Partners}>} */
const details = new Resource(async ({ pcc, name }, signal) => {
  // The list answers for an LSP that has gone without an error.
  const { lsps: [lsp] } = await read("v1/lsps", signal, { pcc, name });
  return { lsp, partners: lsp && await read(escaped`v1/lsps/${pcc}/${name}/partners`, signal).catch(unlessMissing) };
});

/** @type {Resource<Name, import("./types.js").History>} */
const histories = new Resource(async ({ pcc, name }, signal) =>
  await read(escaped`v1/lsps/${pcc}/${name}/history`, signal, { limit: watch.limit }).catch(unlessMissing) ?? { events: [] });

/** @param {import("./api.js").Problem} problem */
function unlessMissing(problem) {
  if (problem.status !== 404) throw problem;
}

/**
 * What the page remembers for as long as one LSP is chosen: the path it was last seen on, and an earlier one to draw.
 * @type {{key: string, limit: number, last?: LSP, earlier?: import("./types.js").Trace & {index?: number}}}
 */
let watch = { key: "", limit: historyStep };

/** @param {LSP} lsp */
function noticeMove(lsp) {
  const { last } = watch;
  if (last?.links.length && String(last.links) !== String(lsp.links)) {
    watch.earlier = { nodes: last.nodes, links: last.links, colour: "dim", dashed: true, label: "before it moved" };
  }
  watch.last = lsp;
}

/** @param {import("./graph.js").Graph} graph @returns {import("./types.js").View | undefined} */
export function lspView(graph) {
  const name = { pcc: place.pcc, name: place.lsp };
  if (watch.key !== JSON.stringify(name)) watch = { key: JSON.stringify(name), limit: historyStep };
  if (!name.pcc || !name.name) return undefined;
  const found = details.get(name), { lsp, partners } = found ?? {};
  if (lsp) noticeMove(lsp);
  const traces = (lsp ? [lsp, ...partners?.lsps ?? []] : []).map((l, i) => ({ nodes: l.nodes, links: l.links, colour: pathColour(i), label: l.name }));
  const ordered = lsp?.order?.nodes && { nodes: lsp.order.nodes, colour: "good", dashed: true, label: "ordered" };
  return {
    traces: [...traces, ordered, watch.earlier].filter(Boolean),
    content: [
      block(
        h("div.spread", null, h("h2", null, swatch({ colour: pathColour(0) }), name.name, " ", lsp && lspBadge(lsp)), closeButton("Close", () => go({ pcc: "", lsp: "" }))),
        lsp ? about(lsp) : found ? note("warn", `${name.pcc} has no such LSP now.`) : absent(details)),
      lsp && block(h("h3", null, `Path · ${count(lsp.links.length, "link")}`), h("div", { id: "path" }, pathOf(lsp, graph))),
      partners?.groups.length > 0 && partnersOf(lsp, partners),
      block(h("h3", null, "History"), story(name)),
    ],
  };
}

/** @param {LSP} lsp */
const about = (lsp) => [
  lsp.trouble && note("bad", h("b", null, "Alarm: "), lsp.trouble),
  lsp.error && note("bad", h("b", null, "Failed: "), lsp.error),
  lsp.stale && note("warn", "Its router has no session. This is what it last reported."),
  lsp.order && note("warn", h("b", null, `A message to ${lsp.order.kind} it is ${lsp.order.phase}`), lsp.order.cause && `: ${lsp.order.cause}`),
  facts({
    Ends: `${lsp.from ?? lsp.pcc} → ${lsp.to ?? "?"}`,
    Setup: [setupName(lsp.setup), lsp.bandwidth > 0 && `, ${bandwidth(lsp.bandwidth)}`],
    Control: h("span", { id: "owner" }, lsp.delegated ? `delegated to ${lsp.owner}` : "not delegated"),
    Intent: lsp.status,
  }),
];

/** @param {LSP} lsp @param {import("./graph.js").Graph} graph */
function pathOf(lsp, graph) {
  if (!lsp.links.length && !lsp.ero.length) return h("p.dim", null, "It has no path.");
  return [hops(lsp, graph), !lsp.resolved && h("p.warn.small", null, `The topology lacks some of its hops: ${lsp.ero.join(", ")}`)];
}

/** @param {LSP} lsp @param {import("./types.js").Partners} partners */
function partnersOf(lsp, { groups, lsps }) {
  const terms = groups.map((g) => g.type === protectionGroup ? "protection" : g.diverse ? `${g.diverse.join(", ")}-diverse` : "disjoint");
  return h("div", { id: "group" },
    heading(`Partners · ${[...new Set(terms)].join(" · ")}`),
    lsps.length ? rows("partners", lsps.map((other, i) => {
      const shared = other.links.filter((link) => lsp.links.includes(link)).length;
      return {
        ...choosesLSP(other),
        content: [
          h("span.spread", null, h("b.clip", null, swatch({ colour: pathColour(i + 1) }), other.name),
            h(`span.small.figure.${shared ? "warn" : "good"}`, null, shared ? `shares ${count(shared, "link")}` : "shares no link")),
          h("span.dim.small", null, route(other.nodes) || "no path"),
        ],
      };
    })) : block(h("p.dim", null, "It is alone in its group.")));
}

/** @param {Name} name */
function story(name) {
  const history = histories.get(name);
  if (!history) return absent(histories);
  if (!history.events.length && !history.before) return h("p.dim", null, "Nothing is recorded.");
  return [
    h("ol.story", { id: "history" }, runs(history.events.toReversed()).map(moment)),
    history.before > 0 && (watch.limit < maxHistory ? h("button", { onclick: lengthenHistory }, "Show earlier") : h("p.dim", null, "The API has earlier events.")),
  ];
}

function lengthenHistory() {
  watch.limit = Math.min(maxHistory, watch.limit * 3);
  histories.expire();
}

const tones = { "order.done": "good", "order.failed": "bad", trouble: "bad", pcerr: "bad", "session.down": "warn", pcupd: "path0", pcinitiate: "path0" };

/**
 * A router reports each change to every node that it has a session with. Reports that differ only in that are one entry.
 * @param {Moment[]} moments @returns {Moment[][]}
 */
function runs(moments) {
  const ids = new Set(live.cluster?.nodes.map((n) => n.id));
  const gist = (/** @type {Moment} */ m) => m.type === "pcrpt" && !m.owner ? m.text.split(/[ ,;:]+/).filter((word) => !ids.has(word)).join(" ") : m.index;
  const out = [];
  for (const m of moments) {
    if (out.length && gist(out.at(-1)[0]) === gist(m)) out.at(-1).push(m);
    else out.push([m]);
  }
  return out;
}

/** @param {Moment[]} run */
function moment([m, ...repeats]) {
  const drawn = watch.earlier?.index === m.index;
  const toggle = () => {
    watch.earlier = drawn ? undefined : { index: m.index, nodes: m.nodes, colour: "text", dashed: true, label: `at ${time(m.time)}` };
    redraw();
  };
  return h("li", null, dot(tones[m.type] ?? "packet"),
    h("div.spread.dim.small", null,
      h("span", null, h("time", { datetime: m.time, title: `${m.time}, event ${m.index}` }, time(m.time)), m.by && ` · by ${m.by}`,
        repeats.length > 0 && h("span", { title: repeats.map((r) => `${time(r.time)} ${plain(r.text)}`).join("\n") }, ` · and ${number(repeats.length)} like it`)),
      m.nodes && String(m.nodes) !== String(watch.last?.nodes) && textButton(drawn ? "Hide path" : "Show path", toggle)),
    // Reports are many, and the decisions between them are what one looks for.
    h(m.type === "pcrpt" ? "p.dim" : "p", null, m.nodes ? m.text.replace(m.nodes.join("-"), () => abridged(m.nodes).join("-")) : m.text));
}
