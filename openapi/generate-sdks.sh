#!/bin/sh
# Generates clients from openapi.json, each with its example beside it.
# Usage: openapi/generate-sdks.sh [FOLDER [python] [typescript] [java] [csharp]]
# Needs the `dev` extra; Node.js 20.19 or newer for TypeScript; and Java 11 or newer for Java and C#.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
out=${1:-$here/../build/sdk}
PATH="$here/../.venv/bin:$PATH"

generate_python() {
    openapi-python-client generate --path "$here/openapi.json" --config "$here/python/config.yml" \
        --output-path "$out/python" --meta uv --overwrite --fail-on-warning
    cp "$here/python/submit_and_wait.py" "$out/python"
}

generate_typescript() (
    cp "$here"/typescript/* "$out/typescript"
    cd "$out/typescript"
    npm install --no-audit --no-fund --no-package-lock --prefer-offline --ignore-scripts --loglevel=error
    npx openapi-ts --input "$here/openapi.json" --output ./src --no-log-file
    npx tsc
)

with_openapi_generator() {
    JAVA_OPTS=${JAVA_OPTS:--Dlog.level=error} openapi-generator-cli generate --input-spec "$here/openapi.json" \
        --generator-name "$1" --config "$here/$1/config.yml" --output "$out/$1" \
        --global-property apiTests=false,modelTests=false,apiDocs=false,modelDocs=false
}

generate_java() {
    with_openapi_generator java
    cp "$here/java/SubmitAndWait.java" "$out/java/src/main/java"
}

generate_csharp() {
    with_openapi_generator csharp
    cp -R "$here/csharp/example" "$out/csharp"
}

if [ $# -gt 1 ]; then
    shift
elif command -v java >/dev/null; then
    set -- python typescript java csharp
else
    echo "Java is not installed, so the Java and C# clients are left out." >&2
    set -- python typescript
fi
for language; do
    case $language in
    python | typescript | java | csharp) mkdir -p "$out/$language" && "generate_$language" ;;
    *) echo "There is no client for '$language': name python, typescript, java or csharp." >&2 && exit 2 ;;
    esac
done
