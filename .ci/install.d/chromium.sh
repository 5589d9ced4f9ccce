#!/bin/bash
# The browser that the pages are tested in, their accessibility audit, and openssl for the HTTPS test.
set -euo pipefail

apt-get install -y --no-install-recommends chromium fonts-liberation openssl
command -v npm >/dev/null || apt-get install -y --no-install-recommends nodejs npm
npm install --prefix tests/edge/live/web/axe --no-audit --no-fund --no-package-lock
