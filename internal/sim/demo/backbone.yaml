# An invented European backbone: 25 cities, 42 packet links, and 11 fibres under
# its core. No single link or city cuts it in two. docs/topology.md describes the format.
#
# te_metric is the fibre's length in km, taken as 1.25 times the distance, and
# delay_us is 5 us for each km. igp_metric favours short and fast links.
#
# From Lisbon to Warsaw the shortest path, which costs 3718, is in no cheapest
# link-diverse pair. The best pair that keeps it costs 8375; the optimum is 7749.
#
# Admin groups:
#   0b001  crosses the sea
#   0b010  leased from another carrier
#   0b100  crosses the Alps
#
# Shared risk link groups:
#   1  the duct from Madrid to Zaragoza
#   2  the duct from Narbonne to Marseille
#   3  the Strait of Dover
#   4  the duct from Milan to Verona
#   5  the duct from Frankfurt to Erfurt
#   6  the Oresund strait

# The 127.1.0.x addresses are where simulated routers open their sessions from.
nodes:
  - {name: Lisbon,     router_id: 10.0.0.1,  addresses: [127.1.0.1],  node_sid: 16001, pos: [-9.14, 38.72]}
  - {name: Madrid,     router_id: 10.0.0.2,  addresses: [127.1.0.2],  node_sid: 16002, pos: [-3.70, 40.42]}
  - {name: Barcelona,  router_id: 10.0.0.3,  addresses: [127.1.0.3],  node_sid: 16003, pos: [2.17, 41.39]}
  - {name: Bordeaux,   router_id: 10.0.0.4,  addresses: [127.1.0.4],  node_sid: 16004, pos: [-0.58, 44.84]}
  - {name: Marseille,  router_id: 10.0.0.5,  addresses: [127.1.0.5],  node_sid: 16005, pos: [5.37, 43.30]}
  - {name: Lyon,       router_id: 10.0.0.6,  addresses: [127.1.0.6],  node_sid: 16006, pos: [4.84, 45.76]}
  - {name: Paris,      router_id: 10.0.0.7,  addresses: [127.1.0.7],  node_sid: 16007, pos: [2.35, 48.86],
     adaptations: &transponder [{client: psc, server: lsc, cost: 50}]}
  - {name: London,     router_id: 10.0.0.8,  addresses: [127.1.0.8],  node_sid: 16008, pos: [-0.13, 51.51],
     adaptations: *transponder}
  - {name: Dublin,     router_id: 10.0.0.9,  addresses: [127.1.0.9],  node_sid: 16009, pos: [-6.26, 53.35]}
  - {name: Brussels,   router_id: 10.0.0.10, addresses: [127.1.0.10], node_sid: 16010, pos: [4.35, 50.85]}
  - {name: Amsterdam,  router_id: 10.0.0.11, addresses: [127.1.0.11], node_sid: 16011, pos: [4.90, 52.37],
     adaptations: *transponder}
  - {name: Frankfurt,  router_id: 10.0.0.12, addresses: [127.1.0.12], node_sid: 16012, pos: [8.68, 50.11],
     adaptations: *transponder, converts_wavelength: true}
  - {name: Hamburg,    router_id: 10.0.0.13, addresses: [127.1.0.13], node_sid: 16013, pos: [9.99, 53.55]}
  - {name: Berlin,     router_id: 10.0.0.14, addresses: [127.1.0.14], node_sid: 16014, pos: [13.40, 52.52],
     adaptations: *transponder}
  - {name: Copenhagen, router_id: 10.0.0.15, addresses: [127.1.0.15], node_sid: 16015, pos: [12.57, 55.68]}
  - {name: Oslo,       router_id: 10.0.0.16, addresses: [127.1.0.16], node_sid: 16016, pos: [10.75, 59.91]}
  - {name: Stockholm,  router_id: 10.0.0.17, addresses: [127.1.0.17], node_sid: 16017, pos: [18.07, 59.33]}
  - {name: Warsaw,     router_id: 10.0.0.18, addresses: [127.1.0.18], node_sid: 16018, pos: [21.01, 52.23]}
  - {name: Prague,     router_id: 10.0.0.19, addresses: [127.1.0.19], node_sid: 16019, pos: [14.44, 50.08]}
  - {name: Vienna,     router_id: 10.0.0.20, addresses: [127.1.0.20], node_sid: 16020, pos: [16.37, 48.21]}
  - {name: Budapest,   router_id: 10.0.0.21, addresses: [127.1.0.21], node_sid: 16021, pos: [19.04, 47.50]}
  - {name: Munich,     router_id: 10.0.0.22, addresses: [127.1.0.22], node_sid: 16022, pos: [11.58, 48.14]}
  - {name: Zurich,     router_id: 10.0.0.23, addresses: [127.1.0.23], node_sid: 16023, pos: [8.54, 47.38],
     adaptations: *transponder}
  - {name: Milan,      router_id: 10.0.0.24, addresses: [127.1.0.24], node_sid: 16024, pos: [9.19, 45.46],
     adaptations: *transponder}
  - {name: Rome,       router_id: 10.0.0.25, addresses: [127.1.0.25], node_sid: 16025, pos: [12.50, 41.90]}

links:
  # Iberia and the south of France
  - {from: Lisbon, to: Madrid, bandwidth: 100G,
     te_metric: 629, igp_metric: 146, delay_us: 3145,
     from_addr: 10.128.0.2, to_addr: 10.128.0.3, from_adj_sid: 24002, to_adj_sid: 24003}
  - {from: Lisbon, to: London, bandwidth: 40G, admin_groups: 0b001,
     te_metric: 1982, igp_metric: 456, delay_us: 9910,
     from_addr: 10.128.0.4, to_addr: 10.128.0.5, from_adj_sid: 24004, to_adj_sid: 24005}
  - {from: Madrid, to: Barcelona, bandwidth: 100G, srlgs: [1],
     te_metric: 631, igp_metric: 147, delay_us: 3155,
     from_addr: 10.128.0.6, to_addr: 10.128.0.7, from_adj_sid: 24006, to_adj_sid: 24007}
  - {from: Madrid, to: Bordeaux, bandwidth: 100G, srlgs: [1],
     te_metric: 692, igp_metric: 158, delay_us: 3460,
     from_addr: 10.128.0.8, to_addr: 10.128.0.9, from_adj_sid: 24008, to_adj_sid: 24009}
  - {from: Barcelona, to: Marseille, bandwidth: 100G, srlgs: [2],
     te_metric: 422, igp_metric: 104, delay_us: 2110,
     from_addr: 10.128.0.10, to_addr: 10.128.0.11, from_adj_sid: 24010, to_adj_sid: 24011}
  - {from: Bordeaux, to: Marseille, bandwidth: 40G, admin_groups: 0b010, srlgs: [2],
     te_metric: 631, igp_metric: 186, delay_us: 3155,
     from_addr: 10.128.0.12, to_addr: 10.128.0.13, from_adj_sid: 24012, to_adj_sid: 24013}
  - {from: Bordeaux, to: Paris, bandwidth: 100G,
     te_metric: 624, igp_metric: 145, delay_us: 3120,
     from_addr: 10.128.0.14, to_addr: 10.128.0.15, from_adj_sid: 24014, to_adj_sid: 24015}
  - {from: Marseille, to: Lyon, bandwidth: 400G,
     te_metric: 346, igp_metric: 69, delay_us: 1730,
     from_addr: 10.128.0.16, to_addr: 10.128.0.17, from_adj_sid: 24016, to_adj_sid: 24017}
  - {from: Lyon, to: Paris, bandwidth: 400G,
     te_metric: 491, igp_metric: 98, delay_us: 2455, rides: [fibre-Lyon-Paris],
     from_addr: 10.128.0.18, to_addr: 10.128.0.19, from_adj_sid: 24018, to_adj_sid: 24019}

  # The north-west
  - {from: Paris, to: London, bandwidth: 400G, admin_groups: 0b001, srlgs: [3],
     te_metric: 429, igp_metric: 86, delay_us: 2145, rides: [fibre-Paris-London],
     from_addr: 10.128.0.20, to_addr: 10.128.0.21, from_adj_sid: 24020, to_adj_sid: 24021}
  - {from: London, to: Brussels, bandwidth: 100G, admin_groups: 0b001, srlgs: [3],
     te_metric: 401, igp_metric: 100, delay_us: 2005,
     from_addr: 10.128.0.22, to_addr: 10.128.0.23, from_adj_sid: 24022, to_adj_sid: 24023}
  - {from: London, to: Amsterdam, bandwidth: 400G, admin_groups: 0b001,
     te_metric: 447, igp_metric: 89, delay_us: 2235, rides: [fibre-London-Amsterdam],
     from_addr: 10.128.0.24, to_addr: 10.128.0.25, from_adj_sid: 24024, to_adj_sid: 24025}
  - {from: London, to: Dublin, bandwidth: 100G, admin_groups: 0b001,
     te_metric: 579, igp_metric: 136, delay_us: 2895,
     from_addr: 10.128.0.26, to_addr: 10.128.0.27, from_adj_sid: 24026, to_adj_sid: 24027}
  - {from: Dublin, to: Paris, bandwidth: 10G, admin_groups: 0b011,
     te_metric: 976, igp_metric: 345, delay_us: 4880,
     from_addr: 10.128.0.28, to_addr: 10.128.0.29, from_adj_sid: 24028, to_adj_sid: 24029}
  - {from: Paris, to: Brussels, bandwidth: 100G,
     te_metric: 330, igp_metric: 87, delay_us: 1650,
     from_addr: 10.128.0.30, to_addr: 10.128.0.31, from_adj_sid: 24030, to_adj_sid: 24031}
  - {from: Brussels, to: Amsterdam, bandwidth: 100G,
     te_metric: 217, igp_metric: 63, delay_us: 1085,
     from_addr: 10.128.0.32, to_addr: 10.128.0.33, from_adj_sid: 24032, to_adj_sid: 24033}
  - {from: Paris, to: Frankfurt, bandwidth: 400G,
     te_metric: 597, igp_metric: 119, delay_us: 2985, rides: [fibre-Paris-Frankfurt],
     from_addr: 10.128.0.34, to_addr: 10.128.0.35, from_adj_sid: 24034, to_adj_sid: 24035}
  - {from: Amsterdam, to: Frankfurt, bandwidth: 400G,
     te_metric: 455, igp_metric: 91, delay_us: 2275, rides: [fibre-Amsterdam-Frankfurt],
     from_addr: 10.128.0.36, to_addr: 10.128.0.37, from_adj_sid: 24036, to_adj_sid: 24037}
  - {from: Amsterdam, to: Hamburg, bandwidth: 100G,
     te_metric: 457, igp_metric: 111, delay_us: 2285, rides: [fibre-Amsterdam-Hamburg],
     from_addr: 10.128.0.38, to_addr: 10.128.0.39, from_adj_sid: 24038, to_adj_sid: 24039}

  # The Alps and Italy
  - {from: Lyon, to: Zurich, bandwidth: 100G,
     te_metric: 419, igp_metric: 105, delay_us: 2095, rides: [fibre-Lyon-Zurich],
     from_addr: 10.128.0.40, to_addr: 10.128.0.41, from_adj_sid: 24040, to_adj_sid: 24041}
  - {from: Frankfurt, to: Zurich, bandwidth: 400G,
     te_metric: 380, igp_metric: 76, delay_us: 1900, rides: [fibre-Frankfurt-Zurich],
     from_addr: 10.128.0.42, to_addr: 10.128.0.43, from_adj_sid: 24042, to_adj_sid: 24043}
  - {from: Zurich, to: Milan, bandwidth: 100G, admin_groups: 0b100,
     te_metric: 274, igp_metric: 75, delay_us: 1370, rides: [fibre-Zurich-Milan],
     from_addr: 10.128.0.44, to_addr: 10.128.0.45, from_adj_sid: 24044, to_adj_sid: 24045}
  - {from: Marseille, to: Milan, bandwidth: 100G,
     te_metric: 484, igp_metric: 117, delay_us: 2420,
     from_addr: 10.128.0.46, to_addr: 10.128.0.47, from_adj_sid: 24046, to_adj_sid: 24047}
  - {from: Marseille, to: Rome, bandwidth: 40G, admin_groups: 0b001,
     te_metric: 755, igp_metric: 211, delay_us: 3775,
     from_addr: 10.128.0.48, to_addr: 10.128.0.49, from_adj_sid: 24048, to_adj_sid: 24049}
  - {from: Milan, to: Rome, bandwidth: 100G,
     te_metric: 596, igp_metric: 139, delay_us: 2980,
     from_addr: 10.128.0.50, to_addr: 10.128.0.51, from_adj_sid: 24050, to_adj_sid: 24051}
  - {from: Milan, to: Munich, bandwidth: 100G, admin_groups: 0b100, srlgs: [4],
     te_metric: 436, igp_metric: 107, delay_us: 2180,
     from_addr: 10.128.0.52, to_addr: 10.128.0.53, from_adj_sid: 24052, to_adj_sid: 24053}
  - {from: Milan, to: Vienna, bandwidth: 40G, admin_groups: 0b110, srlgs: [4],
     te_metric: 782, igp_metric: 216, delay_us: 3910,
     from_addr: 10.128.0.54, to_addr: 10.128.0.55, from_adj_sid: 24054, to_adj_sid: 24055}

  # The centre and the east
  - {from: Frankfurt, to: Munich, bandwidth: 100G,
     te_metric: 380, igp_metric: 96, delay_us: 1900,
     from_addr: 10.128.0.56, to_addr: 10.128.0.57, from_adj_sid: 24056, to_adj_sid: 24057}
  - {from: Frankfurt, to: Berlin, bandwidth: 400G, srlgs: [5],
     te_metric: 529, igp_metric: 106, delay_us: 2645, rides: [fibre-Frankfurt-Berlin],
     from_addr: 10.128.0.58, to_addr: 10.128.0.59, from_adj_sid: 24058, to_adj_sid: 24059}
  - {from: Frankfurt, to: Prague, bandwidth: 100G, srlgs: [5],
     te_metric: 513, igp_metric: 123, delay_us: 2565,
     from_addr: 10.128.0.60, to_addr: 10.128.0.61, from_adj_sid: 24060, to_adj_sid: 24061}
  - {from: Hamburg, to: Berlin, bandwidth: 100G,
     te_metric: 319, igp_metric: 84, delay_us: 1595, rides: [fibre-Hamburg-Berlin],
     from_addr: 10.128.0.62, to_addr: 10.128.0.63, from_adj_sid: 24062, to_adj_sid: 24063}
  - {from: Berlin, to: Prague, bandwidth: 100G,
     te_metric: 351, igp_metric: 90, delay_us: 1755,
     from_addr: 10.128.0.64, to_addr: 10.128.0.65, from_adj_sid: 24064, to_adj_sid: 24065}
  - {from: Berlin, to: Warsaw, bandwidth: 100G,
     te_metric: 647, igp_metric: 149, delay_us: 3235,
     from_addr: 10.128.0.66, to_addr: 10.128.0.67, from_adj_sid: 24066, to_adj_sid: 24067}
  - {from: Munich, to: Vienna, bandwidth: 100G,
     te_metric: 444, igp_metric: 109, delay_us: 2220,
     from_addr: 10.128.0.68, to_addr: 10.128.0.69, from_adj_sid: 24068, to_adj_sid: 24069}
  - {from: Prague, to: Vienna, bandwidth: 100G,
     te_metric: 314, igp_metric: 83, delay_us: 1570,
     from_addr: 10.128.0.70, to_addr: 10.128.0.71, from_adj_sid: 24070, to_adj_sid: 24071}
  - {from: Vienna, to: Budapest, bandwidth: 100G,
     te_metric: 268, igp_metric: 74, delay_us: 1340,
     from_addr: 10.128.0.72, to_addr: 10.128.0.73, from_adj_sid: 24072, to_adj_sid: 24073}
  - {from: Budapest, to: Warsaw, bandwidth: 10G, admin_groups: 0b010,
     te_metric: 681, igp_metric: 286, delay_us: 3405,
     from_addr: 10.128.0.74, to_addr: 10.128.0.75, from_adj_sid: 24074, to_adj_sid: 24075}

  # Scandinavia
  - {from: Hamburg, to: Copenhagen, bandwidth: 100G, admin_groups: 0b001,
     te_metric: 362, igp_metric: 92, delay_us: 1810,
     from_addr: 10.128.0.76, to_addr: 10.128.0.77, from_adj_sid: 24076, to_adj_sid: 24077}
  - {from: Copenhagen, to: Oslo, bandwidth: 40G, admin_groups: 0b001, srlgs: [6],
     te_metric: 603, igp_metric: 181, delay_us: 3015,
     from_addr: 10.128.0.78, to_addr: 10.128.0.79, from_adj_sid: 24078, to_adj_sid: 24079}
  - {from: Copenhagen, to: Stockholm, bandwidth: 100G, admin_groups: 0b001, srlgs: [6],
     te_metric: 652, igp_metric: 150, delay_us: 3260,
     from_addr: 10.128.0.80, to_addr: 10.128.0.81, from_adj_sid: 24080, to_adj_sid: 24081}
  - {from: Oslo, to: Stockholm, bandwidth: 100G,
     te_metric: 521, igp_metric: 124, delay_us: 2605,
     from_addr: 10.128.0.82, to_addr: 10.128.0.83, from_adj_sid: 24082, to_adj_sid: 24083}
  - {from: Stockholm, to: Warsaw, bandwidth: 40G, admin_groups: 0b011,
     te_metric: 1013, igp_metric: 263, delay_us: 5065,
     from_addr: 10.128.0.84, to_addr: 10.128.0.85, from_adj_sid: 24084, to_adj_sid: 24085}

  # The optical layer. Each fibre has 80 channels, of which the packet link that
  # rides it has the first. Lyon and Hamburg pass light on, and cannot put packets on it.
  - {name: fibre-Lyon-Paris, from: Lyon, to: Paris, layer: lsc,
     te_metric: 491, igp_metric: 98, delay_us: 2455,
     from_addr: 10.129.0.2, to_addr: 10.129.0.3, channels: &band {spacing_ghz: 50, first: -11, last: 68, busy: [-11]}}
  - {name: fibre-Paris-London, from: Paris, to: London, layer: lsc, admin_groups: 0b001, srlgs: [3],
     te_metric: 429, igp_metric: 86, delay_us: 2145,
     from_addr: 10.129.0.4, to_addr: 10.129.0.5, channels: *band}
  - {name: fibre-London-Amsterdam, from: London, to: Amsterdam, layer: lsc, admin_groups: 0b001,
     te_metric: 447, igp_metric: 89, delay_us: 2235,
     from_addr: 10.129.0.6, to_addr: 10.129.0.7, channels: *band}
  - {name: fibre-Paris-Frankfurt, from: Paris, to: Frankfurt, layer: lsc,
     te_metric: 597, igp_metric: 119, delay_us: 2985,
     from_addr: 10.129.0.8, to_addr: 10.129.0.9, channels: *band}
  - {name: fibre-Amsterdam-Frankfurt, from: Amsterdam, to: Frankfurt, layer: lsc,
     te_metric: 455, igp_metric: 91, delay_us: 2275,
     from_addr: 10.129.0.10, to_addr: 10.129.0.11, channels: *band}
  - {name: fibre-Amsterdam-Hamburg, from: Amsterdam, to: Hamburg, layer: lsc,
     te_metric: 457, igp_metric: 111, delay_us: 2285,
     from_addr: 10.129.0.12, to_addr: 10.129.0.13, channels: *band}
  - {name: fibre-Lyon-Zurich, from: Lyon, to: Zurich, layer: lsc,
     te_metric: 419, igp_metric: 105, delay_us: 2095,
     from_addr: 10.129.0.14, to_addr: 10.129.0.15, channels: *band}
  - {name: fibre-Frankfurt-Zurich, from: Frankfurt, to: Zurich, layer: lsc,
     te_metric: 380, igp_metric: 76, delay_us: 1900,
     from_addr: 10.129.0.16, to_addr: 10.129.0.17, channels: *band}
  - {name: fibre-Zurich-Milan, from: Zurich, to: Milan, layer: lsc, admin_groups: 0b100,
     te_metric: 274, igp_metric: 75, delay_us: 1370,
     from_addr: 10.129.0.18, to_addr: 10.129.0.19, channels: *band}
  - {name: fibre-Frankfurt-Berlin, from: Frankfurt, to: Berlin, layer: lsc, srlgs: [5],
     te_metric: 529, igp_metric: 106, delay_us: 2645,
     from_addr: 10.129.0.20, to_addr: 10.129.0.21, channels: *band}
  - {name: fibre-Hamburg-Berlin, from: Hamburg, to: Berlin, layer: lsc,
     te_metric: 319, igp_metric: 84, delay_us: 1595,
     from_addr: 10.129.0.22, to_addr: 10.129.0.23, channels: *band}
