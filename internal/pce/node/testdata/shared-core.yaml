# A's way to B and C's way to D are both shortest over E-F.
nodes:
  - {name: A, router_id: 10.0.0.1}
  - {name: B, router_id: 10.0.0.2}
  - {name: C, router_id: 10.0.0.3}
  - {name: D, router_id: 10.0.0.4}
  - {name: E, router_id: 10.0.0.5}
  - {name: F, router_id: 10.0.0.6}
links:
  - {from: A, to: E, te_metric: 1, bandwidth: 10G}
  - {from: C, to: E, te_metric: 1, bandwidth: 10G}
  - {from: E, to: F, te_metric: 1, bandwidth: 10G, srlgs: [7]}
  - {from: F, to: B, te_metric: 1, bandwidth: 10G}
  - {from: F, to: D, te_metric: 1, bandwidth: 10G}
  - {from: A, to: B, te_metric: 10, bandwidth: 10G}
  - {from: C, to: D, te_metric: 20, bandwidth: 10G}
