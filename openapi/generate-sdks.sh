#!/bin/sh
# Generates the Python and TypeScript clients from openapi.json, each with its example beside it.
# Usage: openapi/generate-sdks.sh [FOLDER]     Needs the `dev` extra, and Node.js 20.19 or newer.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
out=${1:-$here/../build/sdk}
PATH="$here/../.venv/bin:$PATH"
mkdir -p "$out/typescript"

openapi-python-client generate --path "$here/openapi.json" --config "$here/python/config.yml" \
    --output-path "$out/python" --meta uv --overwrite --fail-on-warning
cp "$here/python/submit_and_wait.py" "$out/python"

cp "$here"/typescript/* "$out/typescript"
cd "$out/typescript"
npm install --no-audit --no-fund --no-package-lock --prefer-offline --ignore-scripts --loglevel=error
npx openapi-ts --input "$here/openapi.json" --output ./src --no-log-file
npx tsc
