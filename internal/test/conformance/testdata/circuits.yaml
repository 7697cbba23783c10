# Fibres with channels 0 to 3, and an SDH and an OTN link from A to D.
#
#   E - A - B - D - F     E and F are routers that put packets on light.
#        \     / \        D - H has no channels, and two fibres join C and G.
#         - C -   H       Two packet links join G and E, of which one rides A - B.
nodes:
  - {name: A, router_id: 10.0.0.1}
  - {name: B, router_id: 10.0.0.2}
  - {name: C, router_id: 10.0.0.3}
  - {name: D, router_id: 10.0.0.4}
  - {name: E, router_id: 10.0.0.5, adaptations: [{client: psc, server: lsc}]}
  - {name: F, router_id: 10.0.0.6, adaptations: [{client: psc, server: lsc}]}
  - {name: G, router_id: 10.0.0.7}
  - {name: H, router_id: 10.0.0.8}
links:
  - {from: A, to: B, from_addr: 10.1.0.0, to_addr: 10.1.0.1, te_metric: 1, <<: &fibre {layer: lsc, channels: {spacing_ghz: 50, first: 0, last: 3}}}
  - {from: B, to: D, from_addr: 10.1.0.8, to_addr: 10.1.0.9, te_metric: 1, <<: *fibre}
  - {from: A, to: C, from_addr: 10.1.0.6, to_addr: 10.1.0.7, te_metric: 2, <<: *fibre}
  - {from: C, to: D, from_addr: 10.1.0.4, to_addr: 10.1.0.5, te_metric: 2, <<: *fibre}
  - {name: sdh, from: A, to: D, from_addr: 10.2.0.0, to_addr: 10.2.0.1, layer: tdm, slots: 16}
  - {name: otn, from: A, to: D, from_addr: 10.3.0.0, to_addr: 10.3.0.1, layer: otn, slots: 8}
  - {from: E, to: A, from_addr: 10.4.0.0, to_addr: 10.4.0.1, <<: *fibre}
  - {from: D, to: F, from_addr: 10.4.0.2, to_addr: 10.4.0.3, <<: *fibre}
  - {from: D, to: H, from_addr: 10.4.0.4, to_addr: 10.4.0.5, layer: lsc}
  - {name: near, from: C, to: G, from_addr: 10.5.0.0, to_addr: 10.5.0.1, te_metric: 1, <<: *fibre}
  - {name: far, from: C, to: G, from_if: 37, to_if: 73, te_metric: 2, <<: *fibre}
  - {name: rider, from: G, to: E, from_addr: 10.6.0.0, to_addr: 10.6.0.1, te_metric: 1, bandwidth: 10G, rides: [A-B]}
  - {name: spare, from: G, to: E, from_addr: 10.6.0.2, to_addr: 10.6.0.3, te_metric: 2, bandwidth: 10G}
