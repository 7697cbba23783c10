# Five networks that do not touch. The 127.1.0.x addresses are where routers open their sessions from.
nodes:
  # Packets.
  - {name: A, router_id: 10.0.0.1, addresses: [127.1.0.1], node_sid: 16001}
  - {name: B, router_id: 10.0.0.2, addresses: [127.1.0.2], node_sid: 16002}
  - {name: C, router_id: 10.0.0.3, addresses: [127.1.0.3], node_sid: 16003}
  - {name: D, router_id: 10.0.0.4, addresses: [127.1.0.4], node_sid: 16004}
  - {name: E, router_id: 10.0.0.5, addresses: [127.1.0.5], node_sid: 16005}

  # Two routers that only light joins.
  - {name: R1, router_id: 10.0.1.1, addresses: [127.1.0.11], adaptations: &transponder [{client: psc, server: lsc, cost: 50}]}
  - {name: R2, router_id: 10.0.1.2, adaptations: *transponder}
  - {name: X, router_id: 10.0.1.3}

  # SDH, and OTN.
  - {name: S1, router_id: 10.0.2.1, addresses: [127.1.0.21]}
  - {name: S2, router_id: 10.0.2.2}
  - {name: O1, router_id: 10.0.3.1, addresses: [127.1.0.31]}
  - {name: O2, router_id: 10.0.3.2}

  # The steady load keeps to these.
  - {name: L1, router_id: 10.0.4.1, addresses: [127.1.0.41]}
  - {name: L2, router_id: 10.0.4.2}
  - {name: L3, router_id: 10.0.4.3}

links:
  - {from: A, to: B, te_metric: 10, bandwidth: 100G, from_adj_sid: 24000, to_adj_sid: 24001}
  - {from: B, to: D, te_metric: 10, bandwidth: 100G, from_adj_sid: 24002, to_adj_sid: 24003}
  - {from: A, to: C, te_metric: 20, bandwidth: 100G, from_adj_sid: 24004, to_adj_sid: 24005}
  - {from: C, to: D, te_metric: 20, bandwidth: 100G, from_adj_sid: 24006, to_adj_sid: 24007}
  - {from: A, to: E, te_metric: 30, bandwidth: 100G, from_adj_sid: 24008, to_adj_sid: 24009}
  - {from: E, to: D, te_metric: 30, bandwidth: 100G, from_adj_sid: 24010, to_adj_sid: 24011}
  - {from: B, to: C, te_metric: 1, bandwidth: 100G, from_adj_sid: 24012, to_adj_sid: 24013}
  - {from: A, to: D, te_metric: 1, bandwidth: 100G, from_adj_sid: 24014, to_adj_sid: 24015}

  - {from: R1, to: X, layer: lsc, from_if: 1, to_if: 1, channels: &grid {spacing_ghz: 50, first: -4, last: 3}}
  - {from: X, to: R2, layer: lsc, from_if: 2, to_if: 1, channels: *grid}

  - {from: S1, to: S2, layer: tdm, slots: 16, from_if: 1, to_if: 1}
  - {from: O1, to: O2, layer: otn, slots: 8, from_if: 1, to_if: 1}

  - {from: L1, to: L2, bandwidth: 400G}
  - {from: L2, to: L3, bandwidth: 400G}
