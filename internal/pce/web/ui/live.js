// Follows the node: whether it answers, what it says of the cluster, and how far its log has got.

import { call, token } from "./api.js";
import { askForToken } from "./dialogs.js";
import { redraw } from "./redraw.js";

const pollMs = 1000;
const patienceMs = 5000;
/** An election is over sooner. Until then the page says that there is one, and raises no alarm. */
const electionMs = 2500;

export const live = {
  /** @type {import("./types.js").Cluster | undefined} */
  cluster: undefined,
  /** @type {import("./types.js").Rights | undefined} */
  rights: undefined,
  /** @type {"connecting" | "live" | "electing" | "no-quorum" | "unreachable"} */
  state: "connecting",
  /** Why the node is unreachable. */
  fault: "",
  /** When the node last answered, and when it last had a quorum, or 0. */
  heardAt: 0,
  quorumAt: 0,
  /** Changes whenever what has been read may be out of date. */
  version: "",
  /** Counts the node's answers. */
  polls: 0,
};

let wake = () => {};

/** Asks again at once, as after a write. */
export const pollNow = () => wake();

async function signIn() {
  /** @type {{needs_token: boolean}} */
  const settings = await call("GET", "ui/settings.json", { signal: AbortSignal.timeout(patienceMs) });
  if (!settings.needs_token) token.forget();
  else if (!token.get()) token.set(await askForToken(""));
  live.rights = await call("GET", "v1/rights", { signal: AbortSignal.timeout(patienceMs) });
}

async function poll() {
  if (!live.rights || live.state === "unreachable") await signIn();
  /** @type {import("./types.js").Cluster} */
  const cluster = await call("GET", "v1/cluster", { signal: AbortSignal.timeout(patienceMs) });
  live.cluster = cluster;
  live.heardAt = Date.now();
  live.polls++;
  live.version = `${cluster.cluster_id} ${cluster.applied_index}`;
  if (cluster.quorum) live.quorumAt = live.heardAt;
  live.state = cluster.quorum ? "live" : live.heardAt - live.quorumAt < electionMs ? "electing" : "no-quorum";
}

/** Polls for as long as the page is open, but not while it is hidden. */
export async function follow() {
  document.addEventListener("visibilitychange", pollNow);
  for (;;) {
    try {
      await poll();
    } catch (problem) {
      if (problem.status === 401) {
        live.rights = undefined;
        token.set(await askForToken(token.get() && "The node does not know that token."));
        continue;
      }
      live.state = "unreachable";
      live.fault = problem.status ? problem.message : "";
    }
    redraw();
    await new Promise((resolve) => {
      wake = resolve;
      if (!document.hidden) setTimeout(resolve, pollMs);
    });
  }
}

/** Why the page cannot change anything now, or nothing. */
export function whyNoWrites() {
  if (live.rights?.read_only) return "Your token is read-only.";
  if (live.state === "unreachable") return "This node does not answer.";
  return live.state === "no-quorum" ? "This node has no quorum." : "";
}

/**
 * The address of another node's page, at the same place as this one.
 * @param {import("./types.js").ClusterNode} node
 */
export function pageOf(node) {
  const [, host, port] = /^([\d.]+|\[[\da-f:.]+\]):(\d+)$/.exec(node.http ?? "") ?? [];
  if (!host) return undefined;
  const listensOnAll = host === "0.0.0.0" || host === "[::]";
  return `${location.protocol}//${listensOnAll ? node.raft.replace(/:\d+$/, "") : host}:${port}/${location.hash}`;
}
