// The API's answers, as far as the page reads them. /openapi.json has every field.

/**
 * @typedef {{id: string, role: string, alive: boolean, ready: boolean, raft: string, pcep?: string, http?: string,
 *   version?: string, not_ready?: string, diverged?: boolean}} ClusterNode
 * @typedef {{id: string, leader: string, cluster_id: string, term: number, nodes: ClusterNode[], paused: boolean,
 *   topology_stale: boolean, applied_index: number, state_hash: string, quorum: boolean, not_ready?: string,
 *   topology_version: number, lsps: number, level: number, warnings?: string[]}} Cluster
 * @typedef {{name: string, read_only: boolean}} Rights
 * @typedef {{pcc: string, address: string, node: string, since: string, synced: boolean}} Session
 *
 * @typedef {{name: string, router_id?: string, pos?: [number, number]}} TopologyNode
 * @typedef {{name: string, from: string, to: string, layer?: string, igp_metric?: number, te_metric?: number,
 *   delay_us?: number, srlgs?: number[], rides?: string[]}} TopologyLink
 * @typedef {{nodes: TopologyNode[] | null, links: TopologyLink[] | null}} Topology
 * @typedef {{topology_version: number, permille: number[], down: number[], drained: number[], overbooked: number[]}} Loads
 * @typedef {{bandwidth: number | null, reserved: number, foreign?: number, overbooked: boolean,
 *   slots?: {total: number, free: number}}} Direction
 * @typedef {{name: string, from: string, to: string, layer: string, state: string, flapping: boolean,
 *   forward: Direction, reverse: Direction}} LinkUse
 *
 * @typedef {{nodes: string[] | null, links?: string[] | null}} Path
 * @typedef {{pcc: string, name: string, delegated: boolean, owner: string, oper: string, stale: boolean, setup: string,
 *   from?: string, to?: string, bandwidth: number, nodes: string[], links: string[], labels?: number[][],
 *   resolved: boolean, ero: string[], status?: string, trouble?: string, error?: string,
 *   order?: {kind: string, phase: string, cause: string, nodes?: string[]}}} LSP
 * @typedef {{total: number, next: string, lsps: LSP[]}} LSPPage
 * @typedef {{groups: {id: number, diverse?: string[], strict?: boolean, type: number}[], lsps: LSP[]}} Partners
 * @typedef {{index: number, time: string, type: string, text: string, nodes?: string[], owner?: string, by?: string}} Moment
 * @typedef {{events: Moment[], before?: number}} History
 *
 * @typedef {{paths: {nodes: string[], links: string[], cost: number, labels?: number[][]}[], cost: number | null,
 *   optimal: boolean, reason?: string}} Answer
 * @typedef {{pcc: string, name: string, old: Path & {te_metric: number}, new: Path & {te_metric: number},
 *   hit: boolean, delegated: boolean, has_path: boolean, reason?: string}} Impact
 * @typedef {{links: string[], hit: number, stranded: number, unfinished: number, lsps: Impact[]}} WhatIf
 */

/**
 * A path to draw. Its colour is a name in the palette, and a class in page.css.
 * @typedef {Path & {colour: string, label?: string, dashed?: boolean}} Trace
 */

/**
 * What a part of the page shows: its elements, and its paths on the map.
 * @typedef {{content: import("./dom.js").Child, traces?: Trace[]}} View
 */

export {};
