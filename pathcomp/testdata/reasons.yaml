# A reaches D by B or by C, and D reaches the rest by one link each.
nodes:
  - {name: A, router_id: 192.0.2.1}
  - {name: B, node_sid: 102}
  - {name: C, node_sid: 103}
  - {name: D, node_sid: 104}
  - {name: E, node_sid: 105}
  - {name: F}
  - {name: G}
  - {name: Island}
links:
  - {name: l1, from: A, to: B, te_metric: 1, igp_metric: 5, delay_us: 900, bandwidth: 10G, admin_groups: 1, srlgs: [7]}
  - {from: B, to: D, te_metric: 1, igp_metric: 9, delay_us: 900, bandwidth: 100G, admin_groups: 1}
  - {from: A, to: C, te_metric: 2, igp_metric: 1, delay_us: 100, bandwidth: 5G, admin_groups: 3, srlgs: [7]}
  - {from: C, to: D, te_metric: 2, igp_metric: 1, delay_us: 100, bandwidth: 100G, admin_groups: 3}
  - {from: D, to: E}
  - {from: D, to: F, state: drained}
  - {from: D, to: G}
