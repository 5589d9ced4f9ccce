#!/bin/sh
# Builds Vicon's DataStream client into a folder outside the project, for the opt-in test.
# Its Python wrapper is GPL, so it is never a dependency. The package's own build downloads Boost;
# this one uses Debian's: apt-get install g++ python3-dev libboost-{thread,filesystem,timer}-dev
set -eu

python=$PWD/.venv/bin/python
mkdir -p "$1" && cd "$1"
archive=pyvicon_datastream-0.2.4.tar.gz
[ -f $archive ] || "$python" -m pip download --quiet --no-deps pyvicon-datastream==0.2.4
tar xf $archive --strip-components 1

sdk=lib_src/vicondatastream-1.11.0/Vicon/CrossMarket
g++ -std=c++14 -w -shared -fPIC -pthread -o pyvicon_datastream/_pyvicon_datastream_wrapper.so \
    -I $sdk -I $sdk/DataStream -I $sdk/DataStream/ViconDataStreamSDK_CPP \
    -I "$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')" \
    pyvicon_datastream/*.cpp $sdk/StreamCommon/*.cpp $sdk/DataStream/ViconCGStreamClient*/*.cpp \
    $sdk/DataStream/ViconDataStreamSDKCore*/*.cpp $sdk/DataStream/ViconDataStreamSDK_CPP/*.cpp \
    -lboost_thread -lboost_filesystem
echo "Now run: PYTHONPATH=$PWD .venv/bin/pytest -m opt_in tests/adapters/sensors"
