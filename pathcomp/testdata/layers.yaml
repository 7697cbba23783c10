# R1 and R2 are routers that only light joins. A-B-D is the shorter way, but has no channel
# free on both of its links. S to T is SDH, and U to V is OTN.
nodes:
  - {name: R1}
  - {name: R2}
  - {name: R3}
  - {name: A, adaptations: [{client: psc, server: lsc, cost: 5}]}
  - {name: B}
  - {name: C}
  - {name: D, adaptations: [{client: psc, server: lsc, cost: 5}]}
  - {name: E}
  - {name: S}
  - {name: M}
  - {name: T}
  - {name: U}
  - {name: V}
links:
  - {from: R1, to: A, te_metric: 1}
  - {from: D, to: R2, te_metric: 1}
  - {from: B, to: R3, te_metric: 1}
  - {from: A, to: B, te_metric: 1, layer: lsc, channels: {spacing_ghz: 50, first: -1, last: 2, busy: [-1, 0]}}
  - {from: B, to: D, te_metric: 1, layer: lsc, channels: {spacing_ghz: 50, first: -1, last: 2, busy: [1, 2]}}
  - {from: A, to: C, te_metric: 2, layer: lsc, channels: {spacing_ghz: 50, first: -1, last: 2, busy: [-1]}, protection: dedicated-1+1}
  - {from: C, to: D, te_metric: 2, layer: lsc, channels: {spacing_ghz: 50, first: -1, last: 2}, protection: dedicated-1+1}
  - {from: D, to: E, te_metric: 1, layer: lsc}
  - {name: st1, from: S, to: T, te_metric: 1, layer: tdm, slots: 4}
  - {name: st2, from: S, to: T, te_metric: 2, layer: tdm, slots: 1}
  - {name: st3, from: S, to: T, te_metric: 3, layer: tdm, slots: 4}
  - {from: S, to: M, te_metric: 2, layer: tdm, slots: 3}
  - {from: M, to: T, te_metric: 2, layer: tdm, slots: 16}
  - {name: uv1, from: U, to: V, te_metric: 1, layer: otn, slots: 8}
  - {name: uv2, from: U, to: V, te_metric: 1, layer: otn, slots: 9}
