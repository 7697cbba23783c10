# Packet links (-), fibres (=) and an OTN link (~). A - D is also a virtual TE link and a long, wide fibre.
#
#   E - A = B = D - F - E      Only fibres reach C, which takes packets from them,
#       C = B = H   D ~ G      and H, which takes them only from OTN.
nodes:
  - {name: A, router_id: 10.0.0.1, node_sid: 16001, adaptations: [{client: psc, server: lsc, cost: 1}, {client: psc, server: otn, cost: 1}, {client: otn, server: lsc, cost: 1}]}
  - {name: B, router_id: 10.0.0.2}
  - {name: C, router_id: 10.0.0.3, node_sid: 16003, adaptations: [{client: psc, server: lsc, cost: 1}]}
  - {name: D, router_id: 10.0.0.4, node_sid: 16004, adaptations: [{client: psc, server: lsc, cost: 1}, {client: psc, server: otn, cost: 1}]}
  - {name: E, router_id: 10.0.0.5, node_sid: 16005}
  - {name: F, router_id: 10.0.0.6, node_sid: 16006}
  - {name: G, router_id: 10.0.0.7, adaptations: [{client: psc, server: otn, cost: 1}]}
  - {name: H, router_id: 10.0.0.8, adaptations: [{client: psc, server: otn, cost: 1}, {client: otn, server: lsc, cost: 1}]}
links:
  - {from: A, to: B, from_addr: 10.1.0.0, to_addr: 10.1.0.1, te_metric: 1, bandwidth: 200G, layer: lsc, channels: {spacing_ghz: 50, first: 1, last: 2}}
  - {from: B, to: D, from_addr: 10.1.0.8, to_addr: 10.1.0.9, te_metric: 1, bandwidth: 200G, layer: lsc, channels: {spacing_ghz: 50, first: 1, last: 2}}
  - {from: B, to: C, from_addr: 10.1.0.2, to_addr: 10.1.0.3, te_metric: 1, bandwidth: 200G, layer: lsc, channels: {spacing_ghz: 50, first: 1, last: 2}}
  - {from: B, to: H, from_addr: 10.1.0.24, to_addr: 10.1.0.25, te_metric: 1, bandwidth: 200G, layer: lsc, channels: {spacing_ghz: 50, first: 1, last: 2}}
  - {name: wide, from: A, to: D, from_addr: 10.1.0.10, to_addr: 10.1.0.11, te_metric: 10, bandwidth: 400G, layer: lsc, channels: {spacing_ghz: 50, first: 1, last: 4}}
  - {name: virtual, from: A, to: D, from_addr: 10.1.0.16, to_addr: 10.1.0.17, te_metric: 50, bandwidth: 100G, virtual: true}
  - {from: D, to: G, from_addr: 10.1.0.14, to_addr: 10.1.0.15, te_metric: 1, layer: otn, slots: 8}
  - {from: E, to: A, from_addr: 10.1.0.20, to_addr: 10.1.0.21, te_metric: 1, bandwidth: 100G}
  - {from: D, to: F, from_addr: 10.1.0.22, to_addr: 10.1.0.23, te_metric: 1, bandwidth: 100G}
  - {from: E, to: F, from_addr: 10.1.0.12, to_addr: 10.1.0.13, te_metric: 100, bandwidth: 100G}
