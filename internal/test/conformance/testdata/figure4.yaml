# Figure 4 of RFC 8800. PE1 to PE4 have the addresses of A to D.
nodes:
  - {name: PE1, router_id: 10.0.0.1}
  - {name: PE2, router_id: 10.0.0.2}
  - {name: PE3, router_id: 10.0.0.3}
  - {name: PE4, router_id: 10.0.0.4}
  - {name: R1, router_id: 10.0.1.1}
  - {name: R2, router_id: 10.0.1.2}
  - {name: R3, router_id: 10.0.1.3}
  - {name: R4, router_id: 10.0.1.4}
  - {name: R5, router_id: 10.0.1.5}
  - {name: R6, router_id: 10.0.1.6}
links:
  - {from: PE1, to: R1, te_metric: 1, igp_metric: 1, bandwidth: 100G}
  - {from: R1, to: R2, te_metric: 10, igp_metric: 10, bandwidth: 100G}
  - {from: R2, to: PE2, te_metric: 1, igp_metric: 1, bandwidth: 100G}
  - {from: PE3, to: R3, te_metric: 1, igp_metric: 1, bandwidth: 100G}
  - {from: R3, to: R4, te_metric: 1, igp_metric: 1, bandwidth: 100G}
  - {from: R4, to: PE4, te_metric: 1, igp_metric: 1, bandwidth: 100G}
  - {from: R1, to: R3, te_metric: 1, igp_metric: 1, bandwidth: 100G}
  - {from: R2, to: R4, te_metric: 1, igp_metric: 1, bandwidth: 100G}
  - {from: PE3, to: R5, te_metric: 1, igp_metric: 1, bandwidth: 100G}
  - {from: R3, to: R5, te_metric: 1, igp_metric: 1, bandwidth: 100G}
  - {from: R5, to: R6, te_metric: 10, igp_metric: 10, bandwidth: 100G}
  - {from: R6, to: PE4, te_metric: 1, igp_metric: 1, bandwidth: 100G}
