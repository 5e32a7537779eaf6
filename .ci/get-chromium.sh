#!/bin/sh
# Prints the path of a Chromium for the console's tests. If there is none, on Debian it unpacks the distribution's
# package into .cache/chromium, which needs no root and installs nothing.
set -eu

. "$(dirname "$0")/unpack-debs.sh"
target="$cache/chromium"

give_up() {
  echo "Install Chromium or Chrome, and put it on PATH or name it in CHROME_BIN." >&2
  exit 1
}

for browser in "${CHROME_BIN:-}" "$target/chromium" chromium chromium-browser google-chrome \
  "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"; do
  if runs "$browser"; then command -v "$browser" && exit 0; fi
done

echo "Unpacking Chromium into .cache/chromium" >&2
unpack_debs chromium fonts-liberation || give_up

cd "$work/unpacked"
# It ends at once if it finds no font.
cat >fonts.conf <<'FONTS'
<fontconfig>
  <dir prefix="relative">root/usr/share/fonts</dir>
  <dir>/usr/share/fonts</dir>
  <cachedir prefix="xdg">fontconfig</cachedir>
</fontconfig>
FONTS
cat >chromium <<'WRAPPER'
#!/bin/sh
home="${0%/*}"
for dir in "$home"/root/usr/lib/*-linux-* "$home"/root/lib/*-linux-*; do
  [ -d "$dir" ] && export LD_LIBRARY_PATH="$dir:$dir/pulseaudio:$dir/nss${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
done
FONTCONFIG_FILE="$home/fonts.conf" exec "$home/root/usr/lib/chromium/chromium" "$@"
WRAPPER
chmod +x chromium
./chromium --version >/dev/null || give_up

rm -rf "$target"
mv "$work/unpacked" "$target"
echo "$target/chromium"
