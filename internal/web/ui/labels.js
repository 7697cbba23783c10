// Finds room for labels, so that none covers another.

const cell = 4;

export class Room {
  /** @param {number} width @param {number} height */
  constructor(width, height) {
    this.columns = Math.ceil(width / cell);
    this.rows = Math.ceil(height / cell);
    this.taken = new Uint8Array(this.columns * this.rows);
  }

  /** @param {number} x @param {number} y @param {number} width @param {number} height */
  take(x, y, width, height) {
    const left = Math.max(0, Math.floor(x / cell)), right = Math.min(this.columns, Math.ceil((x + width) / cell));
    for (let row = Math.max(0, Math.floor(y / cell)); left < right && row < Math.min(this.rows, (y + height) / cell); row++) {
      this.taken.fill(1, row * this.columns + left, row * this.columns + right);
    }
  }

  /** @param {number} x @param {number} y @param {number} width @param {number} height */
  #isFree(x, y, width, height) {
    if (x < 0 || y < 0 || x + width > this.columns * cell || y + height > this.rows * cell) return false;
    for (let row = Math.floor(y / cell); row < (y + height) / cell; row++) {
      for (let column = Math.floor(x / cell); column < (x + width) / cell; column++) {
        if (this.taken[row * this.columns + column]) return false;
      }
    }
    return true;
  }

  /**
   * Takes room for a label beside a point, and returns its top left corner, if there is any.
   * @param {{x: number, y: number, gap: number, width: number, height: number, padding: number}} label
   * @param {number[]} bearings The angles at which lines leave the point. The side farthest from them is tried first.
   */
  place({ x, y, gap, width, height, padding }, bearings) {
    const clearance = (/** @type {number} */ angle) => bearings.reduce((least, b) => Math.min(least, -Math.cos(angle - b)), 1);
    const sides = [0, 4, 6, 2, 7, 1, 5, 3].map((eighth) => eighth * Math.PI / 4).sort((a, b) => clearance(b) - clearance(a));
    for (const angle of sides) {
      const dx = Math.round(Math.cos(angle)), dy = Math.round(Math.sin(angle)), reach = dx && dy ? gap * 0.7 : gap;
      const left = x + dx * (reach + width / 2) - width / 2, top = y + dy * (reach + height / 2) - height / 2;
      if (this.#isFree(left, top, width, height)) {
        this.take(left - padding, top - padding, width + 2 * padding, height + 2 * padding);
        return { left, top };
      }
    }
    return undefined;
  }
}
