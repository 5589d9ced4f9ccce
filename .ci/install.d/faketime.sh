#!/usr/bin/env bash
# libfaketime gives real processes a wrong or jumping clock.
set -euo pipefail
apt-get install -y -qq --no-install-recommends libfaketime
