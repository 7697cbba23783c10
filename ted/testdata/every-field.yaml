nodes:
  - name: Köln
    router_id: 10.0.0.1
    router_id_v6: 2001:db8::1
    addresses: [127.1.0.1, 2001:db8::a]
    asn: 64500
    node_sid: 16001
    srgb: [{first: 16000, last: 23999}]
    pos: [6.96, 50.94]
    adaptations: [{client: otn, server: lsc, cost: 50}]
    converts_wavelength: true
  - name: Bonn
links:
  - name: packet
    from: Köln
    to: Bonn
    from_addr: 10.128.0.2
    to_addr: 10.128.0.3
    igp_metric: 7
    te_metric: 0
    delay_us: 140
    bandwidth: 2.5G
    admin_groups: 0b110
    reserved: 1M
    lan: hub
    srlgs: [3, 9]
    from_adj_sid: 24002
    to_adj_sid: 24003
    protection: dedicated-1+1
    frr: true
    reverse: {igp_metric: 8, te_metric: 200, delay_us: 150, bandwidth: 1G, admin_groups: 0xF0, reserved: 2M}
    state: drained
  - from: Köln
    to: Bonn
    from_if: 1
    to_if: 2
    layer: lsc
    channels: {spacing_ghz: 12.5, first: -11, last: 68, busy: [0, -3]}
  - {from: Köln, to: Bonn, layer: otn, slots: 64, virtual: true, srlgs: []}
