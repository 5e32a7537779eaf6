# Sourced by the scripts that fetch a tool from Debian's or Ubuntu's packages, with no root and no installing.

cache="$(cd "$(dirname "$0")/.." && pwd)/.cache"

has() { command -v "$1" >/dev/null 2>&1; }
runs() { "$1" --version >/dev/null 2>&1; }

# apt's own simulation names the packages and just those of their libraries that this machine lacks.
# shellcheck disable=SC2086
download() {
  missing="$(apt-get "$@" --simulate --no-install-recommends install $packages | awk '$1 == "Inst" { print $2 }')"
  apt-get "$@" -qq download $packages $missing
}

# The system's lists may be absent or stale, and only root can refresh them.
download_with_own_lists() {
  mkdir -p "$work/lists/partial" "$work/apt/archives/partial"
  set -- -o "Dir::State::Lists=$work/lists" -o "Dir::Cache=$work/apt" -o Debug::NoLocking=true
  apt-get "$@" -qq update && download "$@"
}

# Unpacks the packages named into $work/unpacked/root. The folder $work goes when the script ends.
unpack_debs() {
  has apt-get && has dpkg || return 1
  packages="$*"
  mkdir -p "$cache" && work="$(mktemp -d "$cache/unpack.XXXXXX")" || return 1
  trap 'rm -rf "$work"' EXIT
  trap 'exit 130' INT TERM
  mkdir -p "$work/debs" "$work/unpacked" && cd "$work/debs" || return 1

  if ! download >"$work/log" 2>&1 && ! download_with_own_lists >"$work/log" 2>&1; then
    cat "$work/log" >&2
    return 1
  fi
  for deb in ./*.deb; do dpkg -x "$deb" "$work/unpacked/root" || return 1; done
}
