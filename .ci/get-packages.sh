#!/bin/sh
# Installs the npm packages if any is missing or of the wrong version.
set -eu
cd "$(dirname "$0")/.."

if [ ! -d node_modules ]; then
  npm ci --include=dev --no-audit --no-fund
elif ! npm ls --include=dev --depth=0 >/dev/null 2>&1; then
  # Not `npm ci`, which would first delete the folder under whatever is running from it.
  npm install --include=dev --no-audit --no-fund
fi
