#!/usr/bin/env bash
# systemd-analyze, which verifies deploy/cellpace.service, and git, for .ci/check-wheel.
set -euo pipefail
if ! command -v systemd-analyze >/dev/null || ! command -v git >/dev/null; then
    apt-get install -y -qq --no-install-recommends systemd git
fi
