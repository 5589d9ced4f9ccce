#!/bin/bash
# The browser that the pages are tested in, and openssl to make a certificate for the HTTPS test.
set -euo pipefail

apt-get install -y --no-install-recommends chromium fonts-liberation openssl
