# The smallest network that traps "route, remove, route again". The shortest
# path from A to D is A-B-C-D, and without its links no second path is left.
# Yet A-B-D and A-C-D share no link, and cost 8 together.
#
#     A --1-- B
#     |     / |
#     3   1   3
#     | /     |
#     C --1-- D

nodes:
  - {name: A, router_id: 10.0.0.1, addresses: [127.1.0.1], node_sid: 16001}
  - {name: B, router_id: 10.0.0.2, addresses: [127.1.0.2], node_sid: 16002}
  - {name: C, router_id: 10.0.0.3, addresses: [127.1.0.3], node_sid: 16003}
  - {name: D, router_id: 10.0.0.4, addresses: [127.1.0.4], node_sid: 16004}

links:
  - {from: A, to: B, te_metric: 1, from_addr: 10.1.0.2, to_addr: 10.1.0.3, from_adj_sid: 24002, to_adj_sid: 24003}
  - {from: B, to: C, te_metric: 1, from_addr: 10.1.0.4, to_addr: 10.1.0.5, from_adj_sid: 24004, to_adj_sid: 24005}
  - {from: C, to: D, te_metric: 1, from_addr: 10.1.0.6, to_addr: 10.1.0.7, from_adj_sid: 24006, to_adj_sid: 24007}
  - {from: A, to: C, te_metric: 3, from_addr: 10.1.0.8, to_addr: 10.1.0.9, from_adj_sid: 24008, to_adj_sid: 24009}
  - {from: B, to: D, te_metric: 3, from_addr: 10.1.0.10, to_addr: 10.1.0.11, from_adj_sid: 24010, to_adj_sid: 24011}
