"""Reads a C3D file with ezc3d, and writes its points as NumPy arrays to standard output.

It runs as a process of its own, because a damaged file can crash that library or hang it.
"""

import io
import sys
from typing import Any

import ezc3d
import numpy as np

_MAX_MEMORY_BYTES = 6_000_000_000


def main(path: str) -> None:
    """Write the rate, the points, and each parameter of the POINT group that holds texts."""
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        if resource.getrlimit(resource.RLIMIT_DATA)[0] == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_DATA, (_MAX_MEMORY_BYTES, _MAX_MEMORY_BYTES))
    contents = ezc3d.c3d(path)
    texts: dict[str, Any] = {
        f"POINT:{name}": np.array(parameter["value"], dtype=str)
        for name, parameter in contents["parameters"]["POINT"].items()
        if isinstance(parameter.get("value"), list)
    }
    arrays = io.BytesIO()
    rate_hz, points = contents["header"]["points"]["frame_rate"], contents["data"]["points"][:3].T
    np.savez(arrays, rate_hz=rate_hz, points=points, **texts)
    sys.stdout.buffer.write(arrays.getvalue())


if __name__ == "__main__":
    main(sys.argv[1])
