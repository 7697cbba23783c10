// Finds places for the sites that have no position, so that distance on the map is like distance
// in hops. It draws on no chance, so every node shows the same picture.

/** @typedef {import("./graph.js").Site} Site */

const goldenAngle = Math.PI * (3 - Math.sqrt(5));
const rounds = 40;
/** Bounds the distances that a round looks at. A large graph measures them only to a sample of pivots. */
const maxPairs = 150_000;

/** @param {Site[]} sites */
export function layOut(sites) {
  const fixed = sites.filter((s) => s.placed);
  const loose = sites.filter((s) => !s.placed);
  if (!loose.length) return;
  const hop = hopLength(fixed);
  if (fixed.length > 1) anchor(fixed, loose, hop);
  else reduceStress(sites);
  const moving = fixed.length > 1 ? loose : sites;
  for (let round = 0; round < 12; round++) separate(sites, moving, hop * 0.5);
}

/** @param {Site} site */
const neighbours = (site) => site.links.map((l) => l.a === site ? l.b : l.a);

/** How long a link should be, to suit the sites that have positions. @param {Site[]} fixed */
function hopLength(fixed) {
  if (fixed.length < 2) return 1;
  const lengths = fixed.flatMap((s) => neighbours(s).filter((n) => n.placed).map((n) => Math.hypot(n.x - s.x, n.y - s.y)));
  const reach = fixed.reduce((most, s) => Math.max(most, Math.hypot(s.x - fixed[0].x, s.y - fixed[0].y)), 0);
  return lengths.sort((a, b) => a - b)[lengths.length >> 1] || reach / Math.sqrt(fixed.length) / 2 || 1;
}

/** Puts each loose site beside a neighbour that has a place, and lets its links pull it in between them all.
 * @param {Site[]} fixed @param {Site[]} loose @param {number} hop */
function anchor(fixed, loose, hop) {
  const reached = new Set(fixed);
  const grow = (/** @type {Site[]} */ queue) => {
    for (const site of queue) {
      for (const next of neighbours(site)) {
        if (reached.has(next)) continue;
        next.x = site.x + hop * Math.cos(reached.size * goldenAngle);
        next.y = site.y + hop * Math.sin(reached.size * goldenAngle);
        reached.add(next);
        queue.push(next);
      }
    }
  };
  grow([...fixed]);

  // Islands go in rows below the rest.
  const left = fixed.reduce((x, s) => Math.min(x, s.x), Infinity);
  const bottom = fixed.reduce((y, s) => Math.max(y, s.y), -Infinity);
  const perRow = Math.ceil(Math.sqrt(fixed.length + loose.length));
  let islands = 0;
  for (const site of loose) {
    if (reached.has(site)) continue;
    site.x = left + 2 * hop * (islands % perRow);
    site.y = bottom + 2 * hop * (1 + Math.floor(islands++ / perRow));
    reached.add(site);
    grow([site]);
  }

  for (let round = 0; round < rounds; round++) {
    for (const site of loose) {
      for (const next of neighbours(site)) pull(site, next, hop, 1 / (1 + site.links.length));
    }
  }
}

/** Moves a site a share of the way to its proper distance from another.
 * @param {Site} site @param {Site} other @param {number} distance @param {number} share */
function pull(site, other, distance, share) {
  const dx = site.x - other.x, dy = site.y - other.y;
  const step = share * (distance / (Math.sqrt(dx * dx + dy * dy) || distance) - 1);
  site.x += dx * step;
  site.y += dy * step;
}

/** Descends on the error in distances, pair by pair, in steps that shrink. @param {Site[]} sites */
function reduceStress(sites) {
  const index = new Map(sites.map((s, i) => [s, i]));
  const adjacent = sites.map((s) => neighbours(s).map((n) => index.get(n)));
  const pivots = choosePivots(adjacent, Math.min(sites.length, Math.max(8, Math.floor(maxPairs / sites.length))));
  const hopsTo = (/** @type {number} */ p, /** @type {number} */ i) => pivots[p % pivots.length].hops[i];
  sites.forEach((site, i) => {
    site.x = (hopsTo(1, i) - hopsTo(2, i)) / 2 + 0.3 * Math.cos(i * goldenAngle);
    site.y = (hopsTo(3, i) - hopsTo(4, i)) / 2 + 0.3 * Math.sin(i * goldenAngle);
  });
  // Each pivot stands for the sites around it, and weighs as much.
  const weight = sites.length / pivots.length;
  const first = pivots[0].hops.reduce((a, b) => Math.max(a, b), 1) ** 2 / weight / 4 + 1;
  for (let round = 0; round < rounds; round++) {
    const rate = first * (0.05 / first) ** (round / (rounds - 1));
    sites.forEach((site, i) => {
      for (let p = 0; p < pivots.length; p++) {
        const { at, hops } = pivots[(p + round * 7) % pivots.length];
        if (hops[i] > 1) pull(site, sites[at], hops[i], Math.min(0.5, rate * Math.min(weight, hops[i]) / hops[i] ** 2));
      }
      for (const n of adjacent[i]) pull(site, sites[n], 1, Math.min(0.5, rate));
    });
  }
}

/** Each pivot is the site farthest from those before it. @param {number[][]} adjacent @param {number} count */
function choosePivots(adjacent, count) {
  const nearest = new Float64Array(adjacent.length).fill(Infinity);
  const pivots = [];
  for (let at = 0; pivots.length < count;) {
    const hops = hopsFrom(adjacent, at);
    pivots.push({ at, hops });
    hops.forEach((n, i) => { nearest[i] = Math.min(nearest[i], n); });
    at = nearest.reduce((best, n, i) => n > nearest[best] ? i : best, 0);
  }
  return pivots;
}

/** What cannot be reached counts as being just beyond the rest. @param {number[][]} adjacent @param {number} start */
function hopsFrom(adjacent, start) {
  const hops = new Int32Array(adjacent.length).fill(-1);
  const queue = [start];
  hops[start] = 0;
  for (const i of queue) {
    for (const n of adjacent[i]) {
      if (hops[n] >= 0) continue;
      hops[n] = hops[i] + 1;
      queue.push(n);
    }
  }
  const beyond = Math.max(hops[queue.at(-1)] + 1, Math.ceil(Math.sqrt(adjacent.length) / 2), 2);
  return hops.map((n) => n < 0 ? beyond : n);
}

/** Pushes sites away from those that are too close. @param {Site[]} sites @param {Site[]} moving @param {number} gap */
function separate(sites, moving, gap) {
  const crowd = 12;
  const cell = (/** @type {Site} */ s, dx = 0, dy = 0) => (Math.floor(s.x / gap) + dx) * 65536 + Math.floor(s.y / gap) + dy;
  const cells = Map.groupBy(sites, (s) => cell(s));
  moving.forEach((site, i) => {
    for (let around = 0; around < 9; around++) {
      for (const other of cells.get(cell(site, around % 3 - 1, Math.floor(around / 3) - 1))?.slice(0, crowd) ?? []) {
        const distance = Math.hypot(site.x - other.x, site.y - other.y);
        if (other === site || distance >= gap) continue;
        if (distance === 0) {
          site.x += gap / 10 * Math.cos(i * goldenAngle);
          site.y += gap / 10 * Math.sin(i * goldenAngle);
        }
        pull(site, other, gap, 0.5);
      }
    }
  });
}
