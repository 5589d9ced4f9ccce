#!/usr/bin/env bash
# systemd-analyze, which verifies deploy/cellpace.service; ip, for networks of a test's own;
# and git, for .ci/check-wheel.
set -euo pipefail
apt-get install -y -qq --no-install-recommends systemd iproute2 git
