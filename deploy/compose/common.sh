# What up, down and compose share. docs/operations.md explains the variables.
# Compose only fills them into its files: no container inherits them.

here=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd -P)
root=${here%/*/*}

die() {
	echo "${0##*/}: $*" >&2
	exit 1
}

export COMPOSE_PROJECT_NAME="${COMPOSE_PROJECT_NAME:-pcenode}"
export PCENODE_SUBNET="${PCENODE_SUBNET:-172.28.0}"
export PCENODE_TOPOLOGY="${PCENODE_TOPOLOGY-$root/examples/backbone.yaml}"
image=pcenode.invalid/$COMPOSE_PROJECT_NAME
project_label=com.docker.compose.project=$COMPOSE_PROJECT_NAME
image_label=pcenode.project=$COMPOSE_PROJECT_NAME

echo "$COMPOSE_PROJECT_NAME" | grep -Eqx '[a-z0-9]+([_-][a-z0-9]+)*' ||
	die "COMPOSE_PROJECT_NAME: \"$COMPOSE_PROJECT_NAME\" is not lower-case letters and digits, joined by - or _"
echo "$PCENODE_SUBNET" | grep -Eqx '[0-9]{1,3}(\.[0-9]{1,3}){2}' ||
	die "PCENODE_SUBNET: \"$PCENODE_SUBNET\" is not three octets, such as 172.28.0"
case $PCENODE_TOPOLOGY in
'' | /*) ;;
*) PCENODE_TOPOLOGY=$PWD/$PCENODE_TOPOLOGY ;;
esac

has_ports() { [ "${PCENODE_PUBLISH:-1}" != 0 ]; }
has_routers() { [ "${PCENODE_ROUTERS:-1}" != 0 ] && [ -n "$PCENODE_TOPOLOGY" ]; }

# addresses N prints those of the first N nodes.
addresses() { seq 11 $((10 + $1)) | sed "s/^/$PCENODE_SUBNET./" | paste -sd, -; }
ROUTERS_PCES=$(addresses 5)
export ROUTERS_PCES

compose() {
	if has_routers; then set -- -f "$here/with-routers.yaml" "$@"; fi
	if has_ports; then set -- -f "$here/with-ports.yaml" "$@"; fi
	if [ -n "$PCENODE_TOPOLOGY" ]; then set -- -f "$here/with-topology.yaml" "$@"; fi
	set -- -f "$here/compose.yaml" "$@"
	if docker compose version >/dev/null 2>&1; then
		docker compose "$@"
	elif command -v docker-compose >/dev/null; then
		docker-compose "$@"
	else
		die "neither docker compose nor docker-compose is installed"
	fi
}
