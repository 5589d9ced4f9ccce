#!/bin/sh
# The broker that the uplink is tested against, and the tool that makes its certificates.
set -eu
DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends mosquitto openssl
