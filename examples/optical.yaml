# Packets over wavelengths, and a small SDH ring. docs/gmpls.md walks through it.
#
# The fibres. R1, R2 and R3 are routers, and the others are ROADMs:
#
#              +---100-- B --100---+
#              |                   |
#     R1 ----- A --150-- C --150-- D ----- R2
#              |         |         |
#              |         R3        |
#              +---200-- X --200---+
#
# The packet links. Nothing but light reaches R2, until the virtual link is set up:
#
#     R1 ===== R3 - - - R2

nodes:
  # An adaptation lets a router put packets on a wavelength, and take them off.
  - {name: R1, router_id: 10.0.0.1, adaptations: &transponder [{client: psc, server: lsc, cost: 50}]}
  - {name: R2, router_id: 10.0.0.2, adaptations: *transponder}
  - {name: R3, router_id: 10.0.0.3, adaptations: *transponder}

  # A lightpath keeps its channel through every ROADM but X.
  - {name: A, router_id: 10.0.1.1}
  - {name: B, router_id: 10.0.1.2}
  - {name: C, router_id: 10.0.1.3}
  - {name: D, router_id: 10.0.1.4}
  - {name: X, router_id: 10.0.1.5, converts_wavelength: true}

  # SDH cross-connects.
  - {name: S1, router_id: 10.0.2.1}
  - {name: S2, router_id: 10.0.2.2}
  - {name: S3, router_id: 10.0.2.3}

links:
  # Each fibre has eight channels, from -4 (192.90 THz) to 3 (193.25 THz).
  # The busy ones are lit by other means, such as -4 and -3 for wave-1 and wave-2.
  - {from: R1, to: A, layer: lsc, te_metric: 10, from_if: 1, to_if: 1,
     channels: {<<: &grid {spacing_ghz: 50, first: -4, last: 3}, busy: [-4, -3]}}
  - {from: D, to: R2, layer: lsc, te_metric: 10, from_if: 1, to_if: 1, channels: *grid}
  - {from: C, to: R3, layer: lsc, te_metric: 10, from_if: 1, to_if: 1, channels: {<<: *grid, busy: [-4, -3]}}

  # The shortest way from A to D has no channel that is free on both fibres.
  - {from: A, to: B, layer: lsc, te_metric: 100, from_if: 2, to_if: 1, channels: {<<: *grid, busy: [0, 1, 2, 3]}}
  - {from: B, to: D, layer: lsc, te_metric: 100, from_if: 2, to_if: 2, channels: {<<: *grid, busy: [-4, -3, -2, -1]}}

  - {from: A, to: C, layer: lsc, te_metric: 150, from_if: 3, to_if: 2, channels: {<<: *grid, busy: [-4, -3]}}
  - {from: C, to: D, layer: lsc, te_metric: 150, from_if: 3, to_if: 3, channels: {<<: *grid, busy: [-2]}}

  # Nor has the longest, but X converts.
  - {from: A, to: X, layer: lsc, te_metric: 200, from_if: 4, to_if: 1, channels: {<<: *grid, busy: [0, 1, 2, 3]}}
  - {from: X, to: D, layer: lsc, te_metric: 200, from_if: 2, to_if: 4, channels: {<<: *grid, busy: [-4, -3, -2, -1]}}

  # Two packet links ride the same fibres, and so fail together. The third is another carrier's.
  - {name: wave-1, from: R1, to: R3, te_metric: 200, bandwidth: 100G, from_addr: 10.1.0.0, to_addr: 10.1.0.1,
     rides: [R1-A, A-C, C-R3]}
  - {name: wave-2, from: R1, to: R3, te_metric: 210, bandwidth: 100G, from_addr: 10.1.0.2, to_addr: 10.1.0.3,
     rides: [R1-A, A-C, C-R3]}
  - {name: leased, from: R1, to: R3, te_metric: 500, bandwidth: 10G, from_addr: 10.1.0.4, to_addr: 10.1.0.5}

  # A virtual TE link is advertised before it exists. The routers set up its lightpath on first use.
  - {from: R3, to: R2, virtual: true, te_metric: 250, bandwidth: 100G, from_addr: 10.1.0.6, to_addr: 10.1.0.7,
     rides: [C-R3, C-D, D-R2]}

  # The SDH ring. Each slot is a VC-4.
  - {from: S1, to: S2, layer: tdm, slots: 8, te_metric: 10, from_if: 1, to_if: 1, protection: dedicated-1+1}
  - {from: S1, to: S3, layer: tdm, slots: 4, te_metric: 10, from_if: 2, to_if: 1}
  - {from: S3, to: S2, layer: tdm, slots: 4, te_metric: 10, from_if: 2, to_if: 2}
