// The chosen link: its load, what its loss would do, and the buttons that drain it and bring it back.

import { ask, call, escaped, read } from "./api.js";
import { confirmed } from "./dialogs.js";
import { h } from "./dom.js";
import { bandwidth, count, layerName, number, route } from "./format.js";
import { live, pollNow, whyNoWrites } from "./live.js";
import { absent, badge, block, choosesLSP, closeButton, facts, linkBadge, loadBar, note, rows, textButton } from "./parts.js";
import { go, place } from "./place.js";
import { redraw } from "./redraw.js";
import { Resource } from "./resource.js";

/**
 * @typedef {import("./types.js").LinkUse} LinkUse
 * @typedef {import("./types.js").WhatIf} WhatIf
 */

const maxRows = 50;
/** A what-if that takes longer is not repeated unasked, since a node runs one at a time. */
const cheapMs = 300;

/** @type {Resource<string, {use: LinkUse, link: import("./types.js").TopologyLink, lsps: number}>} */
const details = new Resource(async (name, signal) => {
  const [use, link, page] = await Promise.all([
    read(escaped`v1/links/${name}`, signal), read(escaped`v1/topology/links/${name}`, signal), read("v1/lsps", signal, { link: name, limit: 1 }),
  ]);
  return { use, link, lsps: page.total };
});

/** @type {Resource<{name: string, state: string}, WhatIf>} */
const whatIfs = new Resource(({ name }, signal) => ask("v1/whatif", signal, { links: [name] }));
/** The version of the cluster's state that the what-if is for, and what it asked. */
let asked = { key: "", version: "" };

/** The last write: whether it is under way, or why it failed. */
let write = { link: "", busy: false, fault: "" };

/** @param {string} name @param {string} state */
async function setState(name, state) {
  const mine = write = { link: name, busy: true, fault: "" };
  redraw();
  await call("PATCH", escaped`v1/links/${name}`, { body: { state } }).catch((problem) => {
    mine.fault = problem.status ? problem.message : "The node did not answer, so the change may or may not have been made.";
  });
  mine.busy = false;
  details.expire();
  pollNow();
}

/** @param {string} name @param {number} lsps @param {WhatIf | undefined} whatIf */
async function drain(name, lsps, whatIf) {
  const text = [
    `It carries ${count(lsps, "LSP")}. The cluster moves those that are delegated, and keeps new paths off it. The routers’ IGP still uses it.`,
    whatIf?.stranded > 0 && `No other path was found for ${count(whatIf.stranded, "LSP")}.`,
    live.cluster.paused && "The cluster is paused, so nothing moves until it is resumed.",
  ];
  if (await confirmed(`Drain ${name}?`, text.filter(Boolean).join(" "), "Drain")) await setState(name, "drained");
}

/** @param {LinkUse} use */
function whatIfOf({ name, state }) {
  const key = `${state} ${name}`;
  if (key !== asked.key || whatIfs.tookMs < cheapMs && !whatIfs.loading) asked = { key, version: live.version };
  return state === "down" ? undefined : whatIfs.get({ name, state }, asked.version);
}

/** @param {import("./graph.js").Link} chosen @returns {import("./types.js").View} */
export function linkView({ name, a, b }) {
  const found = details.get(name);
  const title = h("div.spread", null, h("h2", null, name, " ", found && linkBadge(found.use.state)), closeButton("Close", () => go({ link: "" })));
  if (!found) return { content: block(title, absent(details)) };
  const { use, link, lsps } = found, whatIf = whatIfOf(use);
  const mine = whatIf?.lsps.find((i) => i.pcc === place.pcc && i.name === place.lsp);
  const shown = mine ? [mine] : place.lsp ? [] : whatIf?.lsps.slice(0, maxRows) ?? [];
  const siteButton = (/** @type {string} */ site) => textButton(site, () => go({ site, link: "" }));
  return {
    traces: shown.filter((i) => i.has_path).map((i, n) => ({ ...i.new, colour: "good", dashed: true, label: n ? undefined : "if the link were lost" })),
    content: [
      block(title,
        use.flapping && note("warn", "It has failed often of late. New paths keep off it if they can."),
        facts({
          Between: [siteButton(a.name), " and ", siteButton(b.name)],
          Layer: layerName(use.layer),
          Metrics: `TE ${number(link.te_metric ?? link.igp_metric ?? 10)}, IGP ${number(link.igp_metric ?? 10)}${link.delay_us ? `, ${number(link.delay_us / 1000)} ms` : ""}`,
          SRLGs: link.srlgs?.join(", "),
          Rides: link.rides?.join(", "),
          Carries: lsps ? textButton(count(lsps, "LSP"), () => go({ tab: "lsps", over: name, router: "", search: "", trouble: "" })) : "no LSP",
        }),
        direction(use.to, use.forward), direction(use.from, use.reverse),
        controls(use, () => drain(name, lsps, whatIf))),
      use.state !== "down" && impacts(whatIf),
    ],
  };
}

/** @param {string} towards @param {import("./types.js").Direction} d */
function direction(towards, { slots, bandwidth: capacity, reserved, foreign = 0, overbooked }) {
  const [used, total] = slots ? [slots.total - slots.free, slots.total] : [reserved + foreign, capacity];
  const text = slots ? `${used} of ${total} in use` : `${bandwidth(used)} of ${total === null ? "unlimited" : bandwidth(total)}`;
  return h("div.small", null,
    h("div.spread", null, h("span.dim.clip", null, `To ${towards}`), h("span.figure", null, overbooked && [badge("bad", "overbooked"), " "], text)),
    loadBar({ permille: total ? Math.ceil(1000 * used / total) : 0, overbooked }));
}

/** @param {LinkUse} use @param {() => void} onDrain */
function controls({ name, state }, onDrain) {
  const mine = write.link === name, refusal = whyNoWrites(), idle = !refusal && !(mine && write.busy);
  const act = state === "up" ? onDrain : () => setState(name, "up");
  return [
    h("div.actions", null,
      h("button.primary", { id: "set-state", "aria-disabled": !idle, onclick: () => idle && act() }, state === "up" ? "Drain…" : "Bring back"),
      h("span.dim.small", { id: "refusal" }, refusal)),
    mine && write.fault && h("div", { role: "alert" }, note("bad", write.fault)),
  ];
}

/** @param {WhatIf | undefined} whatIf */
function impacts(whatIf) {
  const again = () => {
    asked.key = "";
    whatIfs.expire();
  };
  const outdated = whatIf && asked.version !== live.version && whatIfs.tookMs >= cheapMs;
  const title = h("div.spread", null, h("h3", null, "If it were lost"), outdated && textButton("Compute again", again));
  if (!whatIf) return block(title, absent(whatIfs, "Computing…"));
  const { hit, stranded, unfinished, links, lsps } = whatIf;
  const worstFirst = lsps.toSorted((x, y) => x.has_path - y.has_path);
  return [
    h("div.block.heading", { id: "what-if" }, title, h("p", null,
      hit ? `${count(hit, "LSP")} would be hit. ` : "No LSP would be hit. ",
      stranded > 0 ? h("b.bad", null, `${number(stranded)} would have no path. `) : hit > unfinished && h("span.good", null, "None would be left without a path. "),
      unfinished > 0 && h("span.warn", null, `There was no time to look at ${number(unfinished)}. `),
      links.length > 1 && `It would take down ${count(links.length - 1, "link")} more.`)),
    rows("impacts", worstFirst.slice(0, maxRows).map((impact) => ({ ...choosesLSP(impact), content: impactRow(impact) }))),
    lsps.length > maxRows && block(h("p.dim", null, `These are the first ${maxRows}, with those that would have no path on top.`)),
  ];
}

/** @param {import("./types.js").Impact} impact */
function impactRow(impact) {
  const longer = impact.new.te_metric - impact.old.te_metric;
  return [
    h("span.spread", null, h("span.clip", null, h("b", null, impact.name), h("span.dim", null, ` of ${impact.pcc}`)),
      impact.has_path ? h("span.figure.small", null, `TE ${longer < 0 ? "−" : "+"}${number(Math.abs(longer))}`) : badge("bad", "no path")),
    h("span.dim.small", null, !impact.hit && "To make room: ", !impact.delegated && impact.has_path && "Its router could take ", impact.reason ?? route(impact.new.nodes)),
  ];
}
