# The shortest path from A to D, ABCD, has no diverse partner. In the IGP, AC
# ties with ABC, and BD beats BCD.
#
#   A - B - C - D     D - E is unnumbered, D - F is IPv6, and G stands alone.
nodes:
  - {name: A, router_id: 10.0.0.1, router_id_v6: "2001:db8::1", addresses: [192.0.2.1], node_sid: 16001}
  - {name: B, router_id: 10.0.0.2, node_sid: 16002, asn: 64502}
  - {name: C, router_id: 10.0.0.3, node_sid: 16003}
  - {name: D, router_id: 10.0.0.4, node_sid: 16004}
  - {name: E, router_id: 10.0.0.5, node_sid: 16005}
  - {name: F, router_id_v6: "2001:db8::6"}
  - {name: G, router_id: 10.0.0.7, node_sid: 16007}
links:
  - {from: A, to: B, from_addr: 10.1.0.0, to_addr: 10.1.0.1, te_metric: 1, delay_us: 100, bandwidth: 100G, from_adj_sid: 24001, srlgs: [1], admin_groups: 1, frr: true}
  - {from: B, to: C, from_addr: 10.1.0.2, to_addr: 10.1.0.3, te_metric: 1, delay_us: 900, bandwidth: 60G, from_adj_sid: 24003, admin_groups: 2}
  - {from: C, to: D, from_addr: 10.1.0.4, to_addr: 10.1.0.5, te_metric: 1, delay_us: 100, bandwidth: 100G, from_adj_sid: 24005, srlgs: [1], admin_groups: 4}
  - {from: A, to: C, from_addr: 10.1.0.6, to_addr: 10.1.0.7, te_metric: 3, igp_metric: 20, delay_us: 200, bandwidth: 40G, from_adj_sid: 24007, admin_groups: 4}
  - {from: B, to: D, from_addr: 10.1.0.8, to_addr: 10.1.0.9, te_metric: 4, igp_metric: 19, delay_us: 300, bandwidth: 40G, from_adj_sid: 24009, admin_groups: 1, frr: true}
  - {from: D, to: E, from_if: 45, to_if: 54, te_metric: 1, from_adj_sid: 24011}
  - {from: D, to: F, from_addr: "2001:db8:1::4", to_addr: "2001:db8:1::6", te_metric: 1, from_adj_sid: 24013}
