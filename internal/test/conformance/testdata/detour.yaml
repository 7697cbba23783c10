# ABD and ACD are diverse, ABCD takes a link of each, and AED is the long way around.
nodes:
  - {name: A, router_id: 10.0.0.1}
  - {name: B, router_id: 10.0.0.2}
  - {name: C, router_id: 10.0.0.3}
  - {name: D, router_id: 10.0.0.4}
  - {name: E, router_id: 10.0.0.5}
links:
  - {from: A, to: B, te_metric: 1, bandwidth: 60G}
  - {from: B, to: D, te_metric: 1, bandwidth: 60G}
  - {from: A, to: C, te_metric: 1, bandwidth: 60G}
  - {from: C, to: D, te_metric: 1, bandwidth: 60G}
  - {from: B, to: C, te_metric: 1, bandwidth: 60G}
  - {from: A, to: E, te_metric: 5, bandwidth: 100G}
  - {from: E, to: D, te_metric: 5, bandwidth: 100G}
