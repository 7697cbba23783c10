// Which part of the map is in view.

/** @typedef {{x: number, y: number}} Point */

/** Room, in pixels, for the tools above, the legend below, and the labels at the sides. */
const margin = { x: 72, top: 66, bottom: 76 };
const laneWidth = 5;

export class Camera {
  width = 1;
  height = 1;
  /** The point of the map at the centre, and the pixels to one of its units. */
  x = 0;
  y = 0;
  scale = 1;
  /** The scale at which everything fits. */
  wholeScale = 1;

  /** @param {number} x */
  screenX(x) {
    return (x - this.x) * this.scale + this.width / 2;
  }

  /** @param {number} y */
  screenY(y) {
    return (y - this.y) * this.scale + this.height / 2;
  }

  /** @param {Point} point @param {number} [inset] */
  sees(point, inset = 0) {
    const x = this.screenX(point.x), y = this.screenY(point.y);
    return x >= inset && y >= inset && x <= this.width - inset && y <= this.height - inset;
  }

  /** @param {number} dx @param {number} dy In pixels. */
  pan(dx, dy) {
    this.x -= dx / this.scale;
    this.y -= dy / this.scale;
  }

  /** Zooms, and keeps what is at that pixel there. @param {number} factor */
  zoom(factor, x = this.width / 2, y = this.height / 2) {
    this.pan(this.width / 2 - x, this.height / 2 - y);
    this.scale = Math.max(this.wholeScale / 2, Math.min(this.wholeScale * 2000, this.scale * factor));
    this.pan(x - this.width / 2, y - this.height / 2);
  }

  /** The view that shows all of the points. @param {Point[]} points */
  framing(points, maxScale = Infinity) {
    let left = Infinity, right = -Infinity, top = Infinity, bottom = -Infinity;
    for (const { x, y } of points) {
      left = Math.min(left, x);
      right = Math.max(right, x);
      top = Math.min(top, y);
      bottom = Math.max(bottom, y);
    }
    const fits = Math.min(maxScale, Math.max(40, this.width - 2 * margin.x) / (right - left),
      Math.max(40, this.height - margin.top - margin.bottom) / (bottom - top));
    const scale = Number.isFinite(fits) ? fits : 100;
    return { x: (left + right) / 2, y: (top + bottom) / 2 + (margin.bottom - margin.top) / 2 / scale, scale };
  }

  /**
   * Calls f with the ends, in pixels, of each visible stretch of a link. One that crosses the date line has two.
   * @param {import("./graph.js").Link} link
   * @param {(x1: number, y1: number, x2: number, y2: number) => void} f
   */
  stretches(link, f) {
    const { a, b, wrap, lane } = link;
    let x1 = this.screenX(a.x), y1 = this.screenY(a.y), x2 = this.screenX(b.x + wrap), y2 = this.screenY(b.y);
    if (lane) {
      const length = Math.hypot(x2 - x1, y2 - y1) || 1;
      const shift = lane * Math.min(laneWidth, length / 6) / length;
      const dx = (y1 - y2) * shift, dy = (x2 - x1) * shift;
      [x1, y1, x2, y2] = [x1 + dx, y1 + dy, x2 + dx, y2 + dy];
    }
    if (Math.max(y1, y2) < 0 || Math.min(y1, y2) > this.height) return;
    if (!wrap) {
      if (Math.max(x1, x2) >= 0 && Math.min(x1, x2) <= this.width) f(x1, y1, x2, y2);
      return;
    }
    const edge = this.screenX(wrap / 2), y = y1 + (y2 - y1) * ((edge - x1) / (x2 - x1) || 0), back = wrap * this.scale;
    f(x1, y1, edge, y);
    f(edge - back, y, x2 - back, y2);
  }
}
