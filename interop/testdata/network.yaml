# The best path from A to D is ABCD. It takes an adjacency SID, since AB has a
# parallel link, and node SIDs, since the IGP prefers BD.
nodes:
  - {name: A, router_id: 10.0.0.1, node_sid: 16001}
  - {name: B, router_id: 10.0.0.2, node_sid: 16002}
  - {name: C, router_id: 10.0.0.3, node_sid: 16003, addresses: [127.1.0.3]}
  - {name: D, router_id: 10.0.0.4, node_sid: 16004}
links:
  - {from: A, to: B, from_addr: 10.1.0.0, to_addr: 10.1.0.1, te_metric: 1, bandwidth: 10M, from_adj_sid: 24001}
  - {from: A, to: B, from_addr: 10.1.0.2, to_addr: 10.1.0.3, te_metric: 9, from_adj_sid: 24003}
  - {from: B, to: C, from_addr: 10.1.0.4, to_addr: 10.1.0.5, te_metric: 1}
  - {from: C, to: D, from_if: 34, to_if: 43, te_metric: 1}
  - {from: B, to: D, from_addr: 10.1.0.8, to_addr: 10.1.0.9, te_metric: 9}
