# Intents for backbone.yaml: pcenode apply -f examples/intents.yaml
intents:
  - name: gold
    from: Paris
    to: Rome
    setup: sr
    bandwidth: 10G

  # These two share no node between their ends.
  - name: east
    from: Paris
    to: Berlin
    bandwidth: 2.5G
    groups: [{id: 7, diverse: [node], strict: true}]
  - name: west
    from: Paris
    to: Berlin
    bandwidth: 2.5G
    groups: [{id: 7, diverse: [node], strict: true}]
