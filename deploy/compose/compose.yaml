# Five nodes, of which "./up 3" starts the first three. Use it through ./up, ./down and ./compose.

x-settings: &settings
  PCENODE_DATA: /data
  PCENODE_HOLD_LEVEL: ${PCENODE_HOLD_LEVEL:-}
  PCENODE_JOIN: ${PCENODE_SUBNET}.11,${PCENODE_SUBNET}.12,${PCENODE_SUBNET}.13,${PCENODE_SUBNET}.14,${PCENODE_SUBNET}.15
  # The host and the simulated routers. Each is many routers at one address.
  PCENODE_ALLOW_PEERS: &peers ${PCENODE_SUBNET}.1,${PCENODE_SUBNET}.100
  PCENODE_SHARED_PEERS: *peers
  PCENODE_CLUSTER_KEY_FILE: /run/secrets/cluster.key
  PCENODE_TOKEN_FILE: /run/secrets/token
  PCENODE_SUBSCRIBER_TOKEN_FILE: /run/secrets/subscriber.token

x-health: &health
  interval: 3s
  timeout: 5s
  retries: 3
  start_period: 30s

x-node: &node
  # No registry can have this name, so an image that is missing is never pulled.
  image: pcenode.invalid/${COMPOSE_PROJECT_NAME}
  # A node that has been removed exits with 0, and stays down.
  restart: on-failure
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  secrets: [cluster.key, token, subscriber.token]
  environment: *settings
  logging:
    driver: json-file
    options: {max-size: 20m, max-file: "3"}

services:
  n1:
    <<: *node
    command: serve --id n1 --bind ${PCENODE_SUBNET}.11 --expect 3
    volumes: ["n1:/data"]
    networks:
      default:
        ipv4_address: ${PCENODE_SUBNET}.11
    healthcheck:
      <<: *health
      test: [CMD, /pcenode, ready, --api, "http://${PCENODE_SUBNET}.11:8189"]

  n2:
    <<: *node
    command: serve --id n2 --bind ${PCENODE_SUBNET}.12 --expect 3
    volumes: ["n2:/data"]
    networks:
      default:
        ipv4_address: ${PCENODE_SUBNET}.12
    healthcheck:
      <<: *health
      test: [CMD, /pcenode, ready, --api, "http://${PCENODE_SUBNET}.12:8189"]

  n3:
    <<: *node
    command: serve --id n3 --bind ${PCENODE_SUBNET}.13 --expect 3
    volumes: ["n3:/data"]
    networks:
      default:
        ipv4_address: ${PCENODE_SUBNET}.13
    healthcheck:
      <<: *health
      test: [CMD, /pcenode, ready, --api, "http://${PCENODE_SUBNET}.13:8189"]

  # These two join the cluster that the others have founded.
  n4:
    <<: *node
    command: serve --id n4 --bind ${PCENODE_SUBNET}.14
    volumes: ["n4:/data"]
    networks:
      default:
        ipv4_address: ${PCENODE_SUBNET}.14
    healthcheck:
      <<: *health
      test: [CMD, /pcenode, ready, --api, "http://${PCENODE_SUBNET}.14:8189"]

  n5:
    <<: *node
    command: serve --id n5 --bind ${PCENODE_SUBNET}.15
    volumes: ["n5:/data"]
    networks:
      default:
        ipv4_address: ${PCENODE_SUBNET}.15
    healthcheck:
      <<: *health
      test: [CMD, /pcenode, ready, --api, "http://${PCENODE_SUBNET}.15:8189"]

networks:
  default:
    ipam:
      config:
        - subnet: ${PCENODE_SUBNET}.0/24
          gateway: ${PCENODE_SUBNET}.1

volumes:
  n1:
  n2:
  n3:
  n4:
  n5:

secrets:
  cluster.key:
    file: ./secrets/cluster.key
  token:
    file: ./secrets/token
  subscriber.token:
    file: ./secrets/subscriber.token
