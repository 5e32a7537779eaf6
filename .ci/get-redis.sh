#!/bin/sh
# Makes sure that there is a Redis server to start. On Debian and Ubuntu it unpacks the distribution's package into
# .cache/redis, which needs no root and installs nothing.
set -eu

. "$(dirname "$0")/unpack-debs.sh"
target="$cache/redis"

give_up() {
  echo "Install Redis 7+ or Valkey so that redis-server or valkey-server is on PATH." >&2
  exit 1
}

if runs redis-server || runs valkey-server || runs "$target/bin/redis-server"; then exit 0; fi

echo "Unpacking Redis into .cache/redis"
unpack_debs redis-tools || give_up

# Debian ships one binary, which is the server unless it is called redis-check-*.
cd "$work/unpacked"
mkdir bin libexec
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
mv "$work/unpacked" "$target"
