# ABD is shorter than ACD, and has no channel that is free on both its links.
#
#   A - B - D - E - F    E converts. D - E is unnumbered; E - F is IPv6, on another grid.
#    \- C -/ \- G = H    D - G has no channels, and G - H is two links.
nodes:
  - {name: A, router_id: 10.0.0.1, router_id_v6: "2001:db8::1"}
  - {name: B, router_id: 10.0.0.2}
  - {name: C, router_id: 10.0.0.3}
  - {name: D, router_id: 10.0.0.4}
  - {name: E, router_id: 10.0.0.5, converts_wavelength: true}
  - {name: F, router_id_v6: "2001:db8::6"}
  - {name: G, router_id: 10.0.0.7}
  - {name: H, router_id: 10.0.0.8}
links:
  - {from: A, to: B, from_addr: 10.1.0.0, to_addr: 10.1.0.1, te_metric: 1, layer: lsc, channels: {spacing_ghz: 50, first: 1, last: 4, busy: [3, 4]}}
  - {from: B, to: D, from_addr: 10.1.0.8, to_addr: 10.1.0.9, te_metric: 1, layer: lsc, channels: {spacing_ghz: 50, first: 1, last: 4, busy: [1, 2]}}
  - {from: A, to: C, from_addr: 10.1.0.6, to_addr: 10.1.0.7, te_metric: 2, layer: lsc, channels: {spacing_ghz: 50, first: 1, last: 4, busy: [1]}, protection: dedicated-1+1}
  - {from: C, to: D, from_addr: 10.1.0.4, to_addr: 10.1.0.5, te_metric: 2, layer: lsc, channels: {spacing_ghz: 50, first: 1, last: 4}, protection: dedicated-1+1}
  - {from: D, to: E, from_if: 45, to_if: 54, te_metric: 1, layer: lsc, channels: {spacing_ghz: 50, first: 4, last: 4}}
  - {from: E, to: F, from_addr: "2001:db8:1::5", to_addr: "2001:db8:1::6", te_metric: 1, layer: lsc, channels: {spacing_ghz: 100, first: -2, last: 0}}
  - {from: D, to: G, from_addr: 10.1.0.14, to_addr: 10.1.0.15, te_metric: 1, layer: lsc}
  - {name: GH1, from: G, to: H, from_addr: 10.1.0.16, to_addr: 10.1.0.17, te_metric: 1, layer: lsc, channels: {spacing_ghz: 50, first: 1, last: 1}}
  - {name: GH2, from: G, to: H, from_addr: 10.1.0.18, to_addr: 10.1.0.19, te_metric: 2, layer: lsc, channels: {spacing_ghz: 50, first: 1, last: 1}}
