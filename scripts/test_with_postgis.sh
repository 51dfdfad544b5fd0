#!/bin/sh
# Run a command beside a scratch PostgreSQL with PostGIS, which listens on loopback only.
set -eu
major=$(ls /usr/lib/postgresql | sort -n | tail -1)
sh scripts/install_system_packages.sh "postgresql-$major-postgis-3"
programs=/usr/lib/postgresql/$major/bin
folder=$(mktemp -d)
as_owner=""
if [ "$(id -u)" -eq 0 ]; then # the server refuses to run as root
    chown postgres "$folder"
    as_owner="runuser -u postgres --"
fi
port=$(python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])')
server() { (cd "$folder" && $as_owner "$@" >/dev/null); }
trap 'server "$programs/pg_ctl" -D data -m immediate stop; rm -rf "$folder"' EXIT
server "$programs/initdb" -D data -U postgres -A trust -E UTF8 --locale C --no-sync
server "$programs/pg_ctl" -D data -l log -w -o "-h 127.0.0.1 -p $port -k $folder -F" start
psql -h 127.0.0.1 -p "$port" -U postgres -qc "CREATE EXTENSION postgis"
CLUSTERSCAN_POSTGIS_PORT=$port "$@"
