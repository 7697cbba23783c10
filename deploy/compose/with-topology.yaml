# A cluster loads this topology only if it has none.
x-topology: &topology
  environment:
    PCENODE_TOPOLOGY: /topology.yaml
  volumes:
    - type: bind
      source: ${PCENODE_TOPOLOGY}
      target: /topology.yaml
      read_only: true

services:
  n1: *topology
  n2: *topology
  n3: *topology
  n4: *topology
  n5: *topology
