# Three routes of four VC-4s from A to D, an ODU2 from E to F, an ODU3 from F to G,
# Ethernet from R1 to R2 beside a packet link, and 64 VC-4s from R3 to R4.
nodes:
  - {name: A, router_id: 10.0.0.1}
  - {name: B, router_id: 10.0.0.2}
  - {name: C, router_id: 10.0.0.3}
  - {name: D, router_id: 10.0.0.4}
  - {name: E, router_id: 10.0.0.5}
  - {name: F, router_id: 10.0.0.6}
  - {name: G, router_id: 10.0.0.7}
  - {name: R1, router_id: 10.0.1.1}
  - {name: R2, router_id: 10.0.1.2}
  - {name: R3, router_id: 10.0.1.3}
  - {name: R4, router_id: 10.0.1.4}
links:
  - {from: A, to: B, from_addr: 10.1.0.0, to_addr: 10.1.0.1, te_metric: 1, layer: tdm, slots: 4}
  - {from: B, to: D, from_addr: 10.1.0.8, to_addr: 10.1.0.9, te_metric: 1, layer: tdm, slots: 4}
  - {from: A, to: C, from_addr: 10.1.0.6, to_addr: 10.1.0.7, te_metric: 2, layer: tdm, slots: 4}
  - {from: C, to: D, from_addr: 10.1.0.4, to_addr: 10.1.0.5, te_metric: 2, layer: tdm, slots: 4}
  - {from: A, to: D, from_addr: 10.1.0.10, to_addr: 10.1.0.11, te_metric: 5, layer: tdm, slots: 4}
  - {from: E, to: F, from_addr: 10.1.0.12, to_addr: 10.1.0.13, layer: otn, slots: 8}
  - {from: F, to: G, from_addr: 10.1.0.14, to_addr: 10.1.0.15, layer: otn, slots: 32}
  - {name: ethernet, from: R1, to: R2, from_addr: 10.1.0.16, to_addr: 10.1.0.17, layer: l2sc, bandwidth: 10G}
  - {name: packet, from: R1, to: R2, from_addr: 10.1.0.18, to_addr: 10.1.0.19, bandwidth: 10G}
  - {from: R3, to: R4, from_addr: 10.1.0.20, to_addr: 10.1.0.21, layer: tdm, slots: 64}
