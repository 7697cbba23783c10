// The topology as the map needs it: with a place for every site, and a lane for every link.

import { folded } from "./format.js";
import { layOut } from "./layout.js";

/**
 * @typedef {{name: string, words: string, routerID: string, x: number, y: number, placed: boolean, links: Link[]}} Site
 * @typedef {{name: string, words: string, a: Site, b: Site, layer: string, lane: number, wrap: number,
 *   state: string, permille: number, overbooked: boolean}} Link
 *   A lane keeps parallel links apart. wrap is what to add to b's x for the short way round the earth.
 */

const degrees = 180 / Math.PI;

/** Mercator's projection, in units of a degree of longitude, with north up. @param {number} latitude */
export const project = (latitude) => -degrees * Math.asinh(Math.tan(Math.max(-85, Math.min(85, latitude)) / degrees));

export class Graph {
  /** @param {import("./types.js").Topology} topology @param {number} version */
  constructor(topology, version) {
    const nodes = topology.nodes ?? [];
    const positions = nodes.flatMap((n) => n.pos ? [n.pos] : []);
    this.version = version;
    this.geographic = positions.length > 1 && positions.every(([x, y]) => Math.abs(x) <= 180 && Math.abs(y) <= 90);

    /** @type {Site[]} */
    this.sites = nodes.map(({ name, router_id = "", pos }) => ({
      name, words: folded(`${name} ${router_id}`), routerID: router_id, placed: Boolean(pos), links: [],
      x: pos?.[0] ?? 0, y: !pos ? 0 : this.geographic ? project(pos[1]) : -pos[1],
    }));
    this.siteNamed = new Map(this.sites.map((s) => [s.name, s]));

    /** @type {Link[]} */
    this.links = (topology.links ?? []).map(({ name, from, to, layer = "psc" }) => ({
      name, words: folded(`${name} ${from} ${to}`), a: this.siteNamed.get(from), b: this.siteNamed.get(to), layer,
      lane: 0, wrap: 0, state: "up", permille: 0, overbooked: false,
    }));
    this.linkNamed = new Map(this.links.map((l) => [l.name, l]));
    this.layers = ["psc", "l2sc", "tdm", "otn", "lsc"].filter((layer) => this.links.some((l) => l.layer === layer));

    this.#join();
    layOut(this.sites);
    for (const link of this.links) {
      const dx = link.b.x - link.a.x;
      if (this.geographic && link.a.placed && link.b.placed && Math.abs(dx) > 180) link.wrap = -360 * Math.sign(dx);
    }
    /** The best connected come first, and get the first labels. */
    this.ranked = this.sites.toSorted((a, b) => b.links.length - a.links.length);
  }

  #join() {
    /** @type {Map<string, number>} */
    const parallels = new Map();
    for (const link of this.links) {
      const forward = link.a.name < link.b.name;
      const pair = JSON.stringify([link.a.name, link.b.name].sort());
      const n = parallels.get(pair) ?? 0;
      parallels.set(pair, n + 1);
      link.lane = Math.ceil(n / 2) * (n % 2 ? 1 : -1) * (forward ? 1 : -1);
      link.a.links.push(link);
      link.b.links.push(link);
    }
  }

  /** @param {import("./types.js").Loads | undefined} loads They are ignored if they are another topology's. */
  setLoads(loads) {
    if (loads === this.loads || loads?.topology_version !== this.version || loads.permille.length !== this.links.length) return;
    this.loads = loads;
    this.links.forEach((link, i) => Object.assign(link, { state: "up", permille: loads.permille[i], overbooked: false }));
    for (const i of loads.down) this.links[i].state = "down";
    for (const i of loads.drained) this.links[i].state = "drained";
    for (const i of loads.overbooked) this.links[i].overbooked = true;
  }

  /**
   * The links of a path. One that names only its sites is given the first link between each two.
   * @param {import("./types.js").Path} path
   * @returns {Link[]}
   */
  linksOf({ nodes, links }) {
    if (links) return links.flatMap((name) => this.linkNamed.get(name) ?? []);
    const sites = this.sitesOf({ nodes });
    return sites.slice(1).flatMap((site, i) => site.links.find((l) => l.a === sites[i] || l.b === sites[i]) ?? []);
  }

  /** @param {import("./types.js").Path} path @returns {Site[]} */
  sitesOf({ nodes }) {
    return (nodes ?? []).flatMap((name) => this.siteNamed.get(name) ?? []);
  }
}

/** The colour of a link's load, or nothing if it has none. @param {{permille: number, overbooked: boolean, layer?: string}} link */
export function loadColour({ permille, overbooked, layer = "psc" }) {
  if (overbooked || permille >= 900) return "full";
  if (permille >= 600) return "busy";
  return permille === 0 ? "" : layer === "psc" ? "used" : "lit";
}

/** @param {string} layer */
export const layerColour = (layer) => layer === "psc" ? "packet" : "circuit";
