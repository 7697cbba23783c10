# Scrapes the three nodes of deploy/compose. Give each cluster a job of its own:
# the rules and the dashboard take a job for a cluster.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: pcenode
    authorization:
      # A file with one token and no name. Let it be one of --read-token-file.
      credentials_file: /etc/prometheus/pcenode.token
    # For nodes with --http-cert:
    # scheme: https
    # tls_config: {ca_file: /etc/prometheus/pcenode-ca.pem}
    static_configs:
      - targets: [127.0.0.1:8189, 127.0.0.1:8190, 127.0.0.1:8191]
