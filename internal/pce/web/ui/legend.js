// What lies over the map: the switches for its layers, and the key to its lines.

import { byId, h, show } from "./dom.js";
import { count, layerName, plain, route } from "./format.js";
import { layerColour } from "./graph.js";
import { swatch } from "./parts.js";
import { go } from "./place.js";

const maxNamed = 6;

/** @param {import("./paint.js").Scene} scene */
export function showLegend({ graph, hidden, traces }) {
  const toggle = (/** @type {string} */ name, /** @type {string} */ label) => h("label.check", null,
    h("input", {
      type: "checkbox", id: `show-${name}`, checked: !hidden.includes(name),
      onchange: () => go({ hide: (hidden.includes(name) ? hidden.filter((n) => n !== name) : [...hidden, name]).join() }, { replace: true }),
    }), label);
  const some = graph.links.length > 0;
  const layers = graph.layers.filter((layer) => graph.layers.length > 1 || hidden.includes(layer));
  show(byId("layers"), some && [layers.map((layer) => toggle(layer, layerName(layer))), toggle("load", "Utilisation")]);

  const item = (/** @type {string} */ classes, /** @type {string} */ label) => h("li", null, h(`span.swatch.${classes}`), label);
  const byColour = Map.groupBy(graph.layers.filter((layer) => !hidden.includes(layer)), layerColour);
  const byLoad = !hidden.includes("load");
  const named = traces.filter((t) => t.label);
  // Of a large group, the partners give way to the lines that would be a riddle without a name.
  const listed = named.filter((t, i) => t.dashed || i < maxNamed);
  show(byId("legend"), some && [
    listed.length > 0 && h("ul", null, listed.map((t) => h("li.clip", null, swatch(t), h("b", null, t.label)))),
    h("ul.dim", null,
      [...byColour].map(([colour, names]) => [
        item(colour, names.map(layerName).join(", ")), byLoad && item(colour === "packet" ? "used" : "lit", "in use"),
      ]),
      byLoad && [item("busy", "≥ 60%"), item("full", "≥ 90%")],
      graph.loads?.drained.length > 0 && item("warn.dotted", "drained"),
      graph.loads?.down.length > 0 && item("bad.dashed", "down")),
  ]);

  const described = [`Map of ${count(graph.sites.length, "site")} and ${count(graph.links.length, "link")}`, ...listed.map((t) => `${t.label}: ${route(t.nodes)}`)];
  byId("map").setAttribute("aria-label", plain(`${described.join(". ")}. Arrows pan, plus and minus zoom.`));
}
