// Paths between two sites, or the reason that there are none.

import { ask } from "./api.js";
import { h } from "./dom.js";
import { count, folded, layerName, number } from "./format.js";
import { pathColour } from "./palette.js";
import { absent, badge, block, hops, note, swatch } from "./parts.js";
import { go, place } from "./place.js";
import { Resource } from "./resource.js";

/** @typedef {import("./graph.js").Graph} Graph */

/** @type {Resource<{requests: Record<string, string | undefined>[], diverse?: string[]}, import("./types.js").Answer>} */
const answers = new Resource((query, signal) => ask("v1/paths", signal, query));

const diversities = { link: "Link-diverse", node: "Node-diverse", srlg: "SRLG-diverse", "node,srlg": "Node and SRLG", none: "One path" };
const metrics = { te: "TE", igp: "IGP", delay: "Delay", hops: "Hops" };
const bandwidthPattern = /^\d+(\.\d+)?[kMGT]?$/i;

/** A site by its name in any case, or by its router ID. @param {Graph} graph @param {string} text */
export function findSite(graph, text) {
  const wanted = folded(text.trim());
  if (!wanted) return undefined;
  return graph.siteNamed.get(text) ?? graph.sites.find((s) => s.routerID === wanted || s.words.startsWith(wanted) && folded(s.name) === wanted);
}

/** Takes a site that was picked on the map as the next end. @param {string} name */
export const pickEnd = (name) => go(place.from && !place.to ? { to: name } : place.to && !place.from ? { from: name } : { from: name, to: "" });

/** @param {"from" | "to" | "bandwidth"} key @param {string} label @param {import("./dom.js").Attributes} more */
const input = (key, label, more) => h("label.field", null, label,
  h("input", { id: key, value: place[key], autocomplete: "off", spellcheck: "false", oninput: (e) => go({ [key]: e.target.value }, { replace: true }), ...more }));

/** @param {"diverse" | "metric" | "layer"} key @param {string} label @param {Record<string, string>} options */
const select = (key, label, options) => h("label.field", null, label,
  h("select", { id: key, onchange: (e) => go({ [key]: e.target.value }) },
    Object.entries(options).map(([value, text]) => h("option", { value, selected: value === place[key] }, text))));

/** @param {Graph} graph @param {"from" | "to"} key @param {string} label */
function end(graph, key, label) {
  const typed = folded(place[key].trim());
  const like = graph.ranked.filter((s) => s.words.includes(typed)).slice(0, 30);
  return [
    input(key, label, { list: `${key}-sites`, placeholder: "A site" }),
    h("datalist", { id: `${key}-sites` }, like.map((s) => h("option", { value: s.name }))),
  ];
}

/** @param {Graph} graph @returns {import("./types.js").View} */
export function pathView(graph) {
  const form = block(h("div.pairs", null,
    end(graph, "from", "From"), end(graph, "to", "To"),
    select("diverse", "Diversity", diversities), input("bandwidth", "Bandwidth", { placeholder: "such as 10G" }),
    select("metric", "Metric", metrics),
    graph.layers.length > 1 && select("layer", "Layer", { "": "Default", ...Object.fromEntries(graph.layers.map((l) => [l, layerName(l)])) })));
  const hint = (/** @type {string} */ text) => ({ content: [form, block(h("p.dim", { role: "status" }, text))] });

  const [from, to] = [findSite(graph, place.from), findSite(graph, place.to)];
  const unknown = !from && place.from.trim() || !to && place.to.trim(), bandwidth = place.bandwidth.trim();
  if (unknown) return hint(`No site is named “${unknown}”.`);
  if (!from || !to) return hint(`Pick ${from || to ? "another site" : "two sites"} on the map, or type names. This reserves nothing.`);
  if (from === to) return hint("Pick two different sites.");
  if (bandwidth && !bandwidthPattern.test(bandwidth)) return hint("A bandwidth is bits a second, such as 500M or 10G.");

  const request = { from: from.name, to: to.name, metric: place.metric, bandwidth: bandwidth.toUpperCase().replace("K", "k") || undefined, layer: place.layer || undefined };
  const answer = answers.get(place.diverse === "none" ? { requests: [request] } : { requests: [request, request], diverse: place.diverse.split(",") });
  if (!answer) return { content: [form, block(absent(answers, "Computing…"))] };
  const traces = answer.paths.map(({ nodes, links }, i) => ({ nodes, links, colour: pathColour(i), label: `Path ${i + 1}` }));
  return {
    traces,
    content: [
      form,
      h("div.block", { id: "verdict", role: "status" }, verdict(answer)),
      answer.paths.map((path, i) => block(
        h("div.spread", null, h("b", null, swatch(traces[i]), traces[i].label), h("span.dim.figure", null, `${count(path.links.length, "link")} · cost ${number(path.cost)}`)),
        hops(path, graph))),
    ],
  };
}

/** @param {import("./types.js").Answer} answer */
function verdict({ paths, cost, optimal, reason }) {
  if (!paths.length) return note(optimal ? "bad" : "warn", h("b", null, optimal ? "There is no solution: " : "None was found, though one may exist: "), reason);
  return h("div.spread", null, h("b", null, `Total cost ${number(cost)}`), optimal ? badge("good", "proven optimal") : badge("warn", "best found in time"));
}
