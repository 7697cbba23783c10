# The context is made by ./up. It holds the static binary and an empty directory, and no secret.
FROM scratch
COPY pcenode /pcenode
# A new volume takes its owner from this directory.
COPY --chown=65532:65532 data /data
USER 65532:65532
ENTRYPOINT ["/pcenode"]
CMD ["serve", "--data", "/data"]
