// The map as a control: it pans, zooms, and says what is pointed at.

import { Camera } from "./camera.js";
import { byId, h, show } from "./dom.js";
import { count, layerName, percent } from "./format.js";
import { Painter } from "./paint.js";

/**
 * @typedef {import("./camera.js").Point} Point
 * @typedef {{site?: import("./graph.js").Site, link?: import("./graph.js").Link}} Hit
 */

const flightMs = 280;
const stillMotion = matchMedia("(prefers-reduced-motion: reduce)");

export class MapControl {
  #canvas = /** @type {HTMLCanvasElement} */ (byId("map"));
  #context = this.#canvas.getContext("2d", { alpha: false });
  #camera = new Camera();
  /** @type {import("./paint.js").Scene | undefined} */
  #scene;
  #signature = "";
  /** @type {import("./types.js").Loads | undefined} */
  #loads;
  #frameDue = false;
  /** Until the user moves the map, it keeps fitting the window. */
  #whole = true;
  /** @type {{from: Point & {scale: number}, to: Point & {scale: number}, began: number} | undefined} */
  #flight;
  /** @type {Map<number, Point>} */
  #pointers = new Map();
  #dragged = 0;

  /** @param {(hit: Hit) => void} onPick */
  constructor(onPick) {
    const canvas = this.#canvas;
    new ResizeObserver(() => this.#draw()).observe(canvas);
    canvas.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      canvas.setPointerCapture(event.pointerId);
      if (!this.#pointers.size) this.#dragged = 0;
      this.#pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
    });
    canvas.addEventListener("pointermove", (event) => this.#pointerMoved(event));
    canvas.addEventListener("lostpointercapture", (event) => this.#pointers.delete(event.pointerId));
    canvas.addEventListener("pointerleave", () => this.#explain({}, 0, 0));
    canvas.addEventListener("click", (event) => this.#dragged < 5 && onPick(this.#hit(event.offsetX, event.offsetY)));
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.#move((camera) => camera.zoom(Math.exp(-pixels * (event.ctrlKey ? 0.01 : 0.002)), event.offsetX, event.offsetY));
    }, { passive: false });
    canvas.addEventListener("keydown", (event) => this.#keyPressed(event));
    byId("zoom-in").onclick = () => this.#move((camera) => camera.zoom(1.5));
    byId("zoom-out").onclick = () => this.#move((camera) => camera.zoom(1 / 1.5));
    byId("zoom-fit").onclick = () => this.fit();
  }

  /** Draws the scene, unless it is what is drawn. @param {import("./paint.js").Scene} scene */
  setScene(scene) {
    const signature = JSON.stringify([scene.hidden, scene.traces, scene.link?.name, scene.sites.map((s) => s.name)]);
    const old = this.#scene;
    if (old?.graph === scene.graph && old.colours === scene.colours && signature === this.#signature && scene.graph.loads === this.#loads) return;
    [this.#scene, this.#signature, this.#loads] = [scene, signature, scene.graph.loads];
    this.#redraw();
  }

  fit() {
    this.#whole = true;
    this.#flight = undefined;
    this.#redraw();
  }

  /** Brings sites into view, unless they are there already and large enough to make out. @param {Point[]} sites */
  reveal(sites) {
    if (!sites.length || !this.#scene) return;
    this.#measure();
    const camera = this.#camera, all = this.#scene.graph.sites;
    // At this scale the view has some dozens of sites, whatever the size of the network.
    const close = camera.wholeScale * Math.max(1, all.length / 120);
    const to = camera.framing(sites, Math.max(close, camera.scale));
    if (sites.every((s) => camera.sees(s, 24)) && to.scale < camera.scale * 3) return;
    this.#whole = false;
    this.#flight = { from: { x: camera.x, y: camera.y, scale: camera.scale }, to, began: stillMotion.matches ? -Infinity : performance.now() };
    this.#redraw();
  }

  /** @param {(camera: Camera) => void} change */
  #move(change) {
    this.#whole = false;
    this.#flight = undefined;
    change(this.#camera);
    this.#explain({}, 0, 0);
    this.#redraw();
  }

  #redraw() {
    if (this.#frameDue) return;
    this.#frameDue = true;
    requestAnimationFrame(() => {
      this.#frameDue = false;
      this.#draw();
    });
  }

  #measure() {
    const camera = this.#camera, sites = this.#scene.graph.sites;
    camera.width = this.#canvas.clientWidth;
    camera.height = this.#canvas.clientHeight;
    if (!sites.length) return;
    const whole = camera.framing(sites);
    camera.wholeScale = whole.scale;
    if (this.#whole) Object.assign(camera, whole);
  }

  #draw() {
    if (!this.#scene) return;
    this.#measure();
    const canvas = this.#canvas, camera = this.#camera;
    if (this.#flight) {
      const { from, to, began } = this.#flight;
      const done = 1 - (1 - Math.min(1, (performance.now() - began) / flightMs)) ** 3;
      const between = (/** @type {number} */ a, /** @type {number} */ b) => a + (b - a) * done;
      Object.assign(camera, { x: between(from.x, to.x), y: between(from.y, to.y), scale: 1 / between(1 / from.scale, 1 / to.scale) });
      if (done < 1) this.#redraw();
      else this.#flight = undefined;
    }
    const width = Math.round(camera.width * devicePixelRatio), height = Math.round(camera.height * devicePixelRatio);
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    this.#context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    const origin = canvas.getBoundingClientRect();
    const covered = ["finder", "layers", "legend", "zoom"].map((id) => byId(id).getBoundingClientRect())
      .map((box) => ({ x: box.x - origin.x, y: box.y - origin.y, width: box.width, height: box.height }));
    new Painter(this.#context, camera, this.#scene).paint(covered);
  }

  /** One pointer pans, and two also pinch. @param {PointerEvent} event */
  #pointerMoved({ pointerId, offsetX: x, offsetY: y }) {
    const last = this.#pointers.get(pointerId);
    if (!last) {
      this.#explain(this.#hit(x, y), x, y);
      return;
    }
    this.#pointers.set(pointerId, { x, y });
    this.#dragged += Math.hypot(x - last.x, y - last.y);
    if (this.#dragged < 5) return;
    const other = [...this.#pointers].find(([id]) => id !== pointerId)?.[1];
    this.#move((camera) => {
      if (other) camera.zoom(Math.hypot(x - other.x, y - other.y) / (Math.hypot(last.x - other.x, last.y - other.y) || 1), other.x, other.y);
      else camera.pan(x - last.x, y - last.y);
    });
  }

  /** @param {KeyboardEvent} event */
  #keyPressed(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const step = event.shiftKey ? 240 : 60;
    const pan = { ArrowLeft: [step, 0], ArrowRight: [-step, 0], ArrowUp: [0, step], ArrowDown: [0, -step] }[event.key];
    const zoom = { "+": 1.4, "=": 1.4, "-": 1 / 1.4 }[event.key];
    if (pan) this.#move((camera) => camera.pan(...pan));
    else if (zoom) this.#move((camera) => camera.zoom(zoom));
    else if (event.key === "0") this.fit();
    else return;
    event.preventDefault();
  }

  /** The site at a pixel, else the nearest link. @param {number} x @param {number} y @returns {Hit} */
  #hit(x, y) {
    if (!this.#scene) return {};
    const camera = this.#camera, { graph, hidden, traces } = this.#scene;
    let hit = {}, nearest = 8;
    for (const site of graph.sites) {
      const distance = Math.hypot(camera.screenX(site.x) - x, camera.screenY(site.y) - y);
      if (distance < nearest) [hit, nearest] = [{ site }, distance];
    }
    if (hit.site) return hit;
    const traced = new Set(traces.flatMap((t) => graph.linksOf(t)));
    for (const link of graph.links) {
      if (hidden.includes(link.layer) && !traced.has(link)) continue;
      camera.stretches(link, (x1, y1, x2, y2) => {
        const dx = x2 - x1, dy = y2 - y1;
        const along = Math.max(0, Math.min(1, ((x - x1) * dx + (y - y1) * dy) / (dx * dx + dy * dy || 1)));
        const distance = Math.hypot(x1 + along * dx - x, y1 + along * dy - y) - (traced.has(link) ? 2 : 0);
        if (distance < nearest) [hit, nearest] = [{ link }, distance];
      });
    }
    return hit;
  }

  /** @param {Hit} hit @param {number} x @param {number} y */
  #explain({ site, link }, x, y) {
    const tip = byId("tip");
    tip.hidden = !site && !link;
    this.#canvas.classList.toggle("pointing", !tip.hidden);
    if (tip.hidden) return;
    const facts = site ? [site.routerID, count(site.links.length, "link")]
      : [`${link.a.name} – ${link.b.name}`, layerName(link.layer), link.state === "up" ? `${percent(link.permille)} used` : link.state];
    show(tip, h("b", null, (site ?? link).name), h("p.dim", null, facts.filter(Boolean).join(" · ")));
    tip.style.left = `${Math.max(0, Math.min(x + 14, this.#camera.width - tip.offsetWidth - 4))}px`;
    tip.style.top = `${y + 16 + tip.offsetHeight > this.#camera.height ? y - 10 - tip.offsetHeight : y + 16}px`;
  }
}
