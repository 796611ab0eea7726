#!/usr/bin/env bash
# Builds and installs what the named parts of the benchmark need, and runs them.
set -euo pipefail
cd "$(dirname "$0")/../.."

export ROOT=$PWD PIP_DISABLE_PIP_VERSION_CHECK=1
export npm_config_audit=false npm_config_fund=false npm_config_update_notifier=false
RUN_DIR=$(mktemp -d)
trap 'rm -rf "$RUN_DIR"' EXIT
trap 'exit 130' INT TERM

# shellcheck source=/dev/null
source test/lib.sh

# A comparison that lacks one side is a failure.
skip() { echo "$1" >&2 && exit 1; }

[[ -e /proc/self/stat ]] || skip "The benchmark reads /proc, so it needs Linux."
read -ra parts <<<"${*:-floor peers scale search lambda}"

# As `make dist` and `sam build` do, but for this machine.
build() { CGO_ENABLED=0 go build -tags lambda.norpc -trimpath -ldflags "-s -w" -o "$RUN_DIR/" "$@"; }

build ./cmd/grantway ./pkg/internal/testing/bench
if [[ ${parts[*]} == *floor* ]]; then build ./pkg/internal/testing/bench/warmfloor; fi
if [[ ${parts[*]} == *peers* ]]; then
  need_node
  need_venv fastmcp
fi
if [[ ${parts[*]} == *lambda* ]]; then
  need_documents
  build ./functions/mcp ./pkg/internal/testing/bench/floor
  build -tags "lambda.norpc cel" -o "$RUN_DIR/mcp-cel" ./functions/mcp # the later flags count
fi
"$RUN_DIR/bench" -dir "$RUN_DIR" -documents "${DOCUMENTS:-}" "${parts[@]}"
