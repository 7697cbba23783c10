services:
  routers:
    image: pcenode.invalid/${COMPOSE_PROJECT_NAME}
    command: simulate --topology /topology.yaml --pce ${ROUTERS_PCES}
    restart: on-failure
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    volumes:
      - type: bind
        source: ${PCENODE_TOPOLOGY}
        target: /topology.yaml
        read_only: true
    networks:
      default:
        ipv4_address: ${PCENODE_SUBNET}.100
