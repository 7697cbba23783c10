// Data that is fetched because it is being shown, and again when the node's state has moved on.

import { live } from "./live.js";
import { redraw } from "./redraw.js";

/** A refresh waits so many times what the last took, so that an open page never keeps its node busy. */
const restFactor = 4;

/**
 * @template Args, T
 */
export class Resource {
  /** @type {T | undefined} */
  value;
  /** @type {import("./api.js").Problem | undefined} */
  problem;
  /** How long the last fetch took. */
  tookMs = 0;

  #load;
  #keep;
  #key = "";
  #version = "";
  #failedAt = 0;
  #restUntil = 0;
  /** @type {AbortController | undefined} */
  #running;

  /**
   * @param {(args: Args, signal: AbortSignal) => Promise<T>} load
   * @param {{keep?: boolean}} [options] With keep, the old value stays until that for other arguments has come.
   */
  constructor(load, { keep = false } = {}) {
    this.#load = load;
    this.#keep = keep;
  }

  get loading() {
    return this.#running !== undefined;
  }

  /**
   * Returns what there is, and fetches unless that is for these arguments and this version.
   * @param {Args} args
   */
  get(args, version = live.version) {
    const key = JSON.stringify([args]);
    if (key !== this.#key) {
      this.#running?.abort();
      this.#key = key;
      this.#version = "";
      this.#restUntil = 0;
      this.#running = this.problem = undefined;
      if (!this.#keep) this.value = undefined;
    }
    // A request that the node has refused would only be refused again.
    const retry = this.problem && (this.problem.status < 400 || this.problem.status >= 500) && live.polls > this.#failedAt;
    const reachable = live.rights && live.state !== "unreachable";
    if ((version !== this.#version || retry) && reachable && !this.#running && performance.now() >= this.#restUntil) this.#fetch(args, version);
    return this.value;
  }

  /** Has the next get fetch. */
  expire() {
    this.#version = "";
    this.#restUntil = 0;
    redraw();
  }

  /** @param {Args} args @param {string} version */
  async #fetch(args, version) {
    const { signal } = this.#running = new AbortController();
    const began = performance.now();
    this.#version = version;
    const outcome = await this.#load(args, signal).then((value) => ({ value }), (problem) => ({ problem }));
    if (signal.aborted) return;
    this.#running = undefined;
    this.problem = outcome.problem;
    this.#failedAt = live.polls;
    // What a silent node said last is still the best that there is.
    if (outcome.problem?.status !== 0) this.value = outcome.value;
    this.tookMs = performance.now() - began;
    this.#restUntil = performance.now() + restFactor * Math.min(this.tookMs, 1000);
    redraw();
  }
}
