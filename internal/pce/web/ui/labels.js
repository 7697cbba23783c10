// Finds room for labels, so that none covers another, and each covers as few lines as it can.

const cell = 4;
/** The cost of a cell that no label may cover. */
const taken = 255;
/** The sides of a point, in the order that a reader looks for its name. */
const sides = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [1, 1], [-1, -1], [-1, 1]];

export class Room {
  /** @param {number} width @param {number} height */
  constructor(width, height) {
    this.columns = Math.floor(width / cell);
    this.rows = Math.floor(height / cell);
    this.costs = new Uint8Array(this.columns * this.rows);
  }

  /** @param {number} x @param {number} y @param {number} width @param {number} height */
  take(x, y, width, height) {
    const left = Math.max(0, Math.floor(x / cell)), right = Math.min(this.columns, Math.ceil((x + width) / cell));
    for (let row = Math.max(0, Math.floor(y / cell)); left < right && row < Math.min(this.rows, (y + height) / cell); row++) {
      this.costs.fill(taken, row * this.columns + left, row * this.columns + right);
    }
  }

  /**
   * Makes it costly to cover a line. Only its ends are marked, which is where labels go.
   * @param {number} x1 @param {number} y1 @param {number} x2 @param {number} y2 @param {number} cost
   */
  avoid(x1, y1, x2, y2, cost) {
    const steps = Math.ceil(Math.hypot(x2 - x1, y2 - y1) / cell) || 1, reach = 60;
    for (let i = 0; i <= steps; i = i === reach ? Math.max(i + 1, steps - reach) : i + 1) {
      const column = Math.floor((x1 + (x2 - x1) * i / steps) / cell), row = Math.floor((y1 + (y2 - y1) * i / steps) / cell);
      const at = row * this.columns + column;
      if (column >= 0 && column < this.columns && this.costs[at] < cost) this.costs[at] = cost;
    }
  }

  /** @param {number} x @param {number} y @param {number} width @param {number} height */
  #cost(x, y, width, height) {
    if (x < 0 || y < 0 || x + width > this.columns * cell || y + height > this.rows * cell) return Infinity;
    let sum = 0;
    for (let row = Math.floor(y / cell); row < (y + height) / cell; row++) {
      for (let column = Math.floor(x / cell); column < (x + width) / cell; column++) {
        const cost = this.costs[row * this.columns + column];
        if (cost === taken) return Infinity;
        sum += cost;
      }
    }
    return sum;
  }

  /**
   * Takes room for a label beside a point, and returns its top left corner, if there is any.
   * @param {{x: number, y: number, gap: number, width: number, height: number, padding: number}} label
   */
  place({ x, y, gap, width, height, padding }) {
    let best, least = Infinity;
    for (const [dx, dy] of sides) {
      const reach = dx && dy ? gap * 0.75 : gap;
      const left = x + dx * (reach + width / 2) - width / 2, top = y + dy * (reach + height / 2) - height / 2;
      const cost = this.#cost(left, top, width, height);
      if (cost < least) [best, least] = [{ left, top }, cost];
    }
    if (best) this.take(best.left - padding - 3, best.top - padding, width + 2 * padding + 6, height + 2 * padding);
    return best;
  }
}
