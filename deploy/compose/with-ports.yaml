# The API is plain HTTP, so it is published on loopback only.
services:
  n1:
    ports: ["127.0.0.1:8189:8189"]
  n2:
    ports: ["127.0.0.1:8190:8189"]
  n3:
    ports: ["127.0.0.1:8191:8189"]
  n4:
    ports: ["127.0.0.1:8192:8189"]
  n5:
    ports: ["127.0.0.1:8193:8189"]
