# The best paths from A to B and from C to D both cross E-F.
#
#   A ----10---- B
#     \        /
#       E -- F
#     /        \
#   C ----20---- D
nodes:
  - {name: A, router_id: 10.0.0.1, node_sid: 16001}
  - {name: B, router_id: 10.0.0.2, node_sid: 16002}
  - {name: C, router_id: 10.0.0.3, node_sid: 16003}
  - {name: D, router_id: 10.0.0.4, node_sid: 16004}
  - {name: E, router_id: 10.0.0.5, node_sid: 16005}
  - {name: F, router_id: 10.0.0.6, node_sid: 16006}
links:
  - {from: A, to: E, te_metric: 1, igp_metric: 1, bandwidth: 100G, from_adj_sid: 24015}
  - {from: C, to: E, te_metric: 1, igp_metric: 1, bandwidth: 100G}
  - {from: E, to: F, te_metric: 1, igp_metric: 1, bandwidth: 100G, from_adj_sid: 24056}
  - {from: F, to: B, te_metric: 1, igp_metric: 1, bandwidth: 100G, from_adj_sid: 24062}
  - {from: F, to: D, te_metric: 1, igp_metric: 1, bandwidth: 100G}
  - {from: A, to: B, te_metric: 10, igp_metric: 10, bandwidth: 100G, from_adj_sid: 24012}
  - {from: C, to: D, te_metric: 20, igp_metric: 20, bandwidth: 100G, from_adj_sid: 24034}
