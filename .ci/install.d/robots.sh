#!/bin/bash
# Protocol stacks that we didn't write, to test the robot adapters against.
set -euo pipefail

apt-get install -y --no-install-recommends gcc libc6-dev libmodbus-dev openssl
command -v npm >/dev/null || apt-get install -y --no-install-recommends nodejs npm
npm install --prefix tests/adapters/robots/peers --no-audit --no-fund --no-package-lock
.venv/bin/python -m pip install --quiet \
    ur-rtde==1.6.5 tree-sitter==0.27.0 tree-sitter-iec61131-3-st==0.1.2
