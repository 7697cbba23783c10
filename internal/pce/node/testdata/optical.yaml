# A and B both reach D only over the fibre C-D, which has two channels. A packet link rides it.
nodes:
  - {name: A, router_id: 10.0.0.1}
  - {name: B, router_id: 10.0.0.2}
  - {name: C, router_id: 10.0.0.3}
  - {name: D, router_id: 10.0.0.4}
links:
  - {from: A, to: C, layer: lsc, channels: {spacing_ghz: 50, first: 0, last: 3}}
  - {from: B, to: C, layer: lsc, channels: {spacing_ghz: 50, first: 0, last: 3}}
  - {from: C, to: D, layer: lsc, channels: {spacing_ghz: 50, first: 0, last: 2, busy: [0]}}
  - {name: rider, from: A, to: D, rides: [A-C, C-D]}
