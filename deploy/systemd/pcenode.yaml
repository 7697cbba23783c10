# /etc/pcenode/pcenode.yaml. The keys are the flags of "pcenode serve", which docs/running.md lists.

# These two differ from node to node.
id: n1
bind: 192.0.2.11

# Only the founders have expect. Leave it out on a node that joins later.
expect: 3
join: [192.0.2.11, 192.0.2.12, 192.0.2.13]

# For nodes in several sites, up to 100 ms apart.
# heartbeat-timeout: 1s

# The routers that may connect.
allow-peers: [198.51.100.0/24]

data: /var/lib/pcenode
cluster-key-file: /etc/pcenode/cluster.key
token-file: /etc/pcenode/token
subscriber-token-file: /etc/pcenode/subscriber.token

# Loaded only if the cluster has none.
# topology: /etc/pcenode/topology.yaml
