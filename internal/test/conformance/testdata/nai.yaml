nodes:
  - {name: A, router_id: 10.0.0.1, router_id_v6: "2001:db8::1"}
  - {name: B, router_id: 10.0.0.2, router_id_v6: "2001:db8::2"}
  - {name: C, router_id_v6: "2001:db8::3"}
  - {name: D, router_id_v6: "2001:db8::4", node_sid: 16004}
links:
  - {from: A, to: B, from_if: 1, to_if: 2, from_adj_sid: 24001}
  - {from: B, to: C, from_if: 3, to_if: 4, from_adj_sid: 24002}
  - {from: B, to: C, from_if: 5, to_if: 6}
  - {from: C, to: D}
