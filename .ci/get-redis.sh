#!/bin/sh
# Makes sure that there is a Redis server to start. On Debian and Ubuntu it unpacks the distribution's package into
# .cache/redis, which needs no root and installs nothing.
set -eu

cache="$(cd "$(dirname "$0")/.." && pwd)/.cache"
target="$cache/redis"

has() { command -v "$1" >/dev/null 2>&1; }
runs() { "$1" --version >/dev/null 2>&1; }

give_up() {
  echo "Install Redis 7+ or Valkey so that redis-server or valkey-server is on PATH." >&2
  exit 1
}

if runs redis-server || runs valkey-server || runs "$target/bin/redis-server"; then exit 0; fi
has apt-get && has dpkg || give_up

echo "Unpacking Redis into .cache/redis"
mkdir -p "$cache"
work="$(mktemp -d "$cache/redis.XXXXXX")"
trap 'rm -rf "$work"' EXIT
trap 'exit 130' INT TERM
mkdir -p "$work/debs" "$work/redis/bin" "$work/redis/libexec"
cd "$work/debs"

# apt's own simulation names the package and just those of its libraries that this machine lacks.
download() {
  missing="$(apt-get "$@" --simulate --no-install-recommends install redis-tools | awk '$1 == "Inst" { print $2 }')"
  # shellcheck disable=SC2086
  apt-get "$@" -qq download redis-tools $missing
}

# The system's lists may be absent or stale, and only root can refresh them.
download_with_own_lists() {
  mkdir -p "$work/lists/partial" "$work/apt/archives/partial"
  set -- -o "Dir::State::Lists=$work/lists" -o "Dir::Cache=$work/apt" -o Debug::NoLocking=true
  apt-get "$@" -qq update && download "$@"
}

if ! download >"$work/log" 2>&1 && ! download_with_own_lists >"$work/log" 2>&1; then
  cat "$work/log" >&2
  give_up
fi
for deb in ./*.deb; do dpkg -x "$deb" "$work/redis/root"; done

# Debian ships one binary, which is the server unless it is called redis-check-*.
cd "$work/redis"
ln -s ../root/usr/bin/redis-check-rdb libexec/redis-server
ln -s ../root/usr/bin/redis-cli libexec/redis-cli
cat >bin/redis-server <<'WRAPPER'
#!/bin/sh
home="${0%/*}/.."
for dir in "$home"/root/usr/lib/*-linux-* "$home"/root/lib/*-linux-*; do
  [ -d "$dir" ] && export LD_LIBRARY_PATH="$dir${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
done
exec "$home/libexec/${0##*/}" "$@"
WRAPPER
chmod +x bin/redis-server
cp bin/redis-server bin/redis-cli

# Older releases of the distributions carry Redis 6.
major="$(bin/redis-server --version | sed -n 's/.* v=\([0-9]*\).*/\1/p')"
[ "${major:-0}" -ge 7 ] || give_up

rm -rf "$target"
mv "$work/redis" "$target"
