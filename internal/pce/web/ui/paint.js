// Draws one frame of the map.

import { plain } from "./format.js";
import { layerColour, loadColour, project } from "./graph.js";
import { Room } from "./labels.js";

/**
 * @typedef {import("./graph.js").Site} Site
 * @typedef {import("./graph.js").Link} Link
 * @typedef {{graph: import("./graph.js").Graph, hidden: string[], traces: import("./types.js").Trace[],
 *   link?: Link, sites: Site[], colours: Record<string, string>}} Scene
 *   hidden names layers, or "load". link and sites are what the user has chosen.
 * @typedef {{x: number, y: number, width: number, height: number}} Box
 */

/** With more sites in view than this, they are drawn as dots, and labels may cover them. */
const crowded = 350;
const maxLabels = 110;
const maxLabelLength = 28;

/** @type {Map<string, number>} */
const textWidths = new Map();

export class Painter {
  /** @param {CanvasRenderingContext2D} context @param {import("./camera.js").Camera} camera @param {Scene} scene */
  constructor(context, camera, scene) {
    this.context = context;
    this.camera = camera;
    this.scene = scene;
    this.colours = scene.colours;
    this.inView = scene.graph.ranked.filter((s) => camera.sees(s, -8));
    this.shown = scene.graph.links.filter((l) => !scene.hidden.includes(l.layer));
    this.dense = this.inView.length > crowded;
    this.radius = this.dense ? (this.inView.length > 4 * crowded ? 1 : 1.5) : this.inView.length > 80 ? 3 : 4;
  }

  /** @param {Box[]} covered Where the page's controls lie over the map. */
  paint(covered) {
    const { context, camera, scene, colours } = this;
    context.fillStyle = colours.ground;
    context.fillRect(0, 0, camera.width, camera.height);
    if (scene.graph.geographic) this.#graticule();
    if (scene.link) this.#stroke([scene.link], colours.text, 15, { alpha: 0.16, round: true });
    this.#links();
    if (this.dense) this.#dots(this.inView, this.radius, colours.dim);
    this.#traces();
    this.#outages();
    if (!this.dense) this.#dots(this.inView, this.radius, colours.dim, colours.surface);
    this.#stops();
    this.#dots(scene.sites, 9, colours.text, "transparent");
    this.#labels(covered);
  }

  #graticule() {
    const { context, camera } = this;
    const step = [0.1, 0.5, 1, 2, 5, 10].find((degrees) => degrees * camera.scale > 60) ?? 30;
    context.fillStyle = this.colours.grid;
    for (let longitude = -180; longitude <= 180; longitude += step) {
      const x = Math.round(camera.screenX(longitude));
      if (x >= 0 && x < camera.width) context.fillRect(x, 0, 1, camera.height);
    }
    for (let latitude = -Math.floor(80 / step) * step; latitude <= 80; latitude += step) {
      const y = Math.round(camera.screenY(project(latitude)));
      if (y >= 0 && y < camera.height) context.fillRect(0, y, camera.width, 1);
    }
  }

  /** @param {Link[]} links @param {string} colour @param {number} width */
  #stroke(links, colour, width, { dash = [], alpha = 1, round = false } = {}) {
    const { context } = this;
    context.save();
    Object.assign(context, { strokeStyle: colour, lineWidth: width, globalAlpha: alpha, lineCap: round ? "round" : "butt" });
    context.setLineDash(dash);
    // One path of thousands of lines is slower to fill than many short ones.
    const batch = 32;
    for (let i = 0; i < links.length; i += batch) {
      context.beginPath();
      for (const link of links.slice(i, i + batch)) {
        this.camera.stretches(link, (x1, y1, x2, y2) => {
          context.moveTo(x1, y1);
          context.lineTo(x2, y2);
        });
      }
      context.stroke();
    }
    context.restore();
  }

  #links() {
    const { hidden, traces } = this.scene;
    const byLoad = !hidden.includes("load");
    const byColour = Map.groupBy(this.shown.filter((l) => l.state === "up"), (l) => byLoad && loadColour(l) || layerColour(l.layer));
    for (const [colour, width] of Object.entries({ packet: 1.2, circuit: 1.2, lit: 1.9, used: 1.9, busy: 2.6, full: 3.2 })) {
      // Lines of one pixel have a fast path in every browser.
      const thin = this.dense ? (width < 2 ? 1 / devicePixelRatio : 1.5) : width;
      this.#stroke(byColour.get(colour) ?? [], this.colours[colour], thin, { alpha: traces.length ? 0.7 : 1 });
    }
  }

  /** The first trace is on top, and each below it is wider, so that a shared link shows both. */
  #traces() {
    const { graph, traces } = this.scene;
    /** @type {Map<Link, number>} */
    const layersOn = new Map();
    const strokes = traces.map((trace) => ({
      trace,
      byDepth: Map.groupBy(graph.linksOf(trace), (link) => layersOn.set(link, Math.min(2, (layersOn.get(link) ?? 0) + 1)).get(link)),
    }));
    this.#stroke([...layersOn.keys()], this.colours.ground, 7);
    for (const { trace, byDepth } of strokes.toReversed()) {
      for (const [depth, links] of byDepth) {
        const width = (trace.dashed ? 2.5 : 4) + (depth - 1) * 4;
        if (depth === 1 || !trace.dashed) this.#stroke(links, this.colours[trace.colour], width, trace.dashed ? { dash: [7, 5] } : { round: true });
      }
    }
  }

  /** The sites along the traces. */
  #stops() {
    const { graph, traces } = this.scene;
    for (const trace of traces.toReversed().filter((t) => !t.dashed)) {
      const sites = graph.sitesOf(trace), colour = this.colours[trace.colour];
      // Stops that touch would hide the line that they are on.
      const apart = sites.slice(0, 1), gap = this.dense ? 16 / this.camera.scale : 0;
      for (const site of sites) {
        if (Math.hypot(site.x - apart.at(-1).x, site.y - apart.at(-1).y) > gap) apart.push(site);
      }
      this.#dots(apart, this.dense ? 3 : 4.5, colour, this.colours.surface);
      if (sites.length) this.#dots([sites[0], sites.at(-1)], 6.5, this.colours.surface, colour);
    }
  }

  /** A link that is out of service has a sign too, so that it can be told without colour, and when it is tiny. */
  #outages() {
    const { context, colours } = this;
    const out = this.shown.filter((l) => l.state !== "up");
    for (const [state, links] of Map.groupBy(out, (l) => l.state)) {
      const down = state === "down", colour = down ? colours.bad : colours.warn;
      this.#stroke(links, colours.ground, 3);
      this.#stroke(links, colour, 2.2, { dash: down ? [6, 4] : [2, 4] });
      const sign = new Path2D(down ? "M-3-3L3 3M3-3L-3 3" : "M-2-3V3M2-3V3");
      for (const link of links) {
        this.camera.stretches(link, (x1, y1, x2, y2) => {
          context.save();
          context.translate((x1 + x2) / 2, (y1 + y2) / 2);
          Object.assign(context, { fillStyle: colour, strokeStyle: colours.surface, lineWidth: 1.8 });
          context.beginPath();
          context.arc(0, 0, 7, 0, 2 * Math.PI);
          context.fill();
          context.stroke(sign);
          context.restore();
        });
      }
    }
  }

  /** @param {Site[]} sites @param {number} radius @param {string} colour @param {string} [inside] Without it, a dot is a plain square. */
  #dots(sites, radius, colour, inside) {
    const { context, camera } = this;
    Object.assign(context, { fillStyle: inside ?? colour, strokeStyle: colour, lineWidth: radius > 4 ? 2 : 1.5 });
    for (const site of sites) {
      const x = camera.screenX(site.x), y = camera.screenY(site.y);
      if (!inside) {
        context.fillRect(x - radius * 0.8, y - radius * 0.8, radius * 1.6, radius * 1.6);
        continue;
      }
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.fill();
      context.stroke();
    }
  }

  /** @param {Box[]} covered */
  #labels(covered) {
    const { context, camera, scene, colours } = this;
    const room = new Room(camera.width, camera.height);
    for (const box of covered) room.take(box.x, box.y, box.width, box.height);
    this.#keepLinesClear(room);
    const paths = scene.traces.filter((t) => !t.dashed).map((t) => scene.graph.sitesOf(t)).filter((sites) => sites.length);
    const ends = [...scene.sites, ...scene.link ? [scene.link.a, scene.link.b] : [], ...paths.flatMap((p) => [p[0], p.at(-1)])];
    const first = new Set([...ends, ...paths.flat()].filter((s) => camera.sees(s)));
    for (const site of this.dense ? first : this.inView) room.take(camera.screenX(site.x) - 3, camera.screenY(site.y) - 3, 6, 6);

    Object.assign(context, { textBaseline: "middle", lineJoin: "round", lineWidth: 3.5, strokeStyle: colours.ground });
    const limit = this.dense ? maxLabels / 3 : maxLabels;
    const groups = [[[...first], `600 12px ${colours.font}`, colours.text], [this.inView.filter((s) => !first.has(s)), `11px ${colours.font}`, colours.dim]];
    for (const [sites, font, colour] of groups) {
      Object.assign(context, { font, fillStyle: colour });
      let drawn = 0;
      for (const site of sites.slice(0, 4 * maxLabels)) {
        if (this.#label(room, site, ends.includes(site) ? 12 : 9, font) && ++drawn >= limit) break;
      }
    }
  }

  /** @param {Room} room */
  #keepLinesClear(room) {
    const { graph, traces } = this.scene;
    const avoid = (/** @type {Link[]} */ links, /** @type {number} */ cost) => {
      for (const link of links) this.camera.stretches(link, (x1, y1, x2, y2) => room.avoid(x1, y1, x2, y2, cost));
    };
    if (!this.dense) avoid(this.shown, 1);
    avoid(traces.flatMap((t) => graph.linksOf(t)), 6);
    for (const link of this.shown) {
      if (link.state !== "up") this.camera.stretches(link, (x1, y1, x2, y2) => room.take((x1 + x2) / 2 - 7, (y1 + y2) / 2 - 7, 14, 14));
    }
  }

  /** @param {Room} room @param {Site} site @param {number} gap @param {string} font */
  #label(room, site, gap, font) {
    const { context, camera } = this;
    const text = plain(site.name.length > maxLabelLength ? `${site.name.slice(0, maxLabelLength)}…` : site.name);
    if (!textWidths.has(font + text)) textWidths.set(font + text, context.measureText(text).width);
    const height = 12;
    const label = { x: camera.screenX(site.x), y: camera.screenY(site.y), gap, width: textWidths.get(font + text), height, padding: this.dense ? 12 : 1 };
    const at = room.place(label);
    if (!at) return false;
    context.strokeText(text, at.left, at.top + height / 2);
    context.fillText(text, at.left, at.top + height / 2);
    return true;
  }
}
