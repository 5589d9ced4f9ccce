"""Names the kinds of file that people have motion in, but that are not read."""

import re
from pathlib import Path

_AS_POSITIONS = "It holds joint angles. Export the positions as C3D, TRC or CSV."
_AS_TABLE = "Save the samples as CSV, with a column for the time and one for each axis."

# A name, how the file begins or else its suffixes, and the cure.
_FORMATS: list[tuple[str, bytes | None, tuple[str, ...], str]] = [
    ("BVH", rb"HIERARCHY\s", (".bvh",), _AS_POSITIONS),
    ("ASF/AMC", rb"(?s:.*)^:(FULLY-SPECIFIED|bonedata)", (".amc", ".asf"), _AS_POSITIONS),
    ("HTR", rb"(?s:.*)^FileType\s+htr", (".htr",), _AS_POSITIONS),
    ("FBX", rb"Kaydara FBX|; FBX", (".fbx",), _AS_POSITIONS),
    ("Xsens MVN", rb"(?s:.*)<mvnx", (".mvn", ".mvnx"), "Export it from MVN as C3D."),
    ("Motive take", None, (".tak",), "Export it from Motive as CSV or C3D."),
    ("Qualisys QTM", None, (".qtm",), "Export it from QTM as TSV or C3D."),
    ("Vicon camera", None, (".x1d", ".x2d"), "Reconstruct it, and export it as CSV or C3D."),
    ("ROS bag", rb"#ROSBAG", (".bag", ".db3"), _AS_TABLE),
    ("MATLAB", rb"MATLAB \d\.\d MAT", (), _AS_TABLE),
    ("HDF5", rb"\x89HDF", (), _AS_TABLE),
    ("NumPy", rb"\x93NUMPY", (".npz",), _AS_TABLE),
    ("Parquet", rb"PAR1\x15", (), _AS_TABLE),
    ("JSON", rb'(\[\s*)?\{\s*"|\[\s*\[', (), _AS_TABLE),
    ("XML", rb"<\?xml", (), _AS_TABLE),
    ("Compressed", rb"\x1f\x8b", (".zip", ".7z"), "Unpack it first."),
]


def why_not_read(path: Path, start: bytes) -> str | None:
    """Say so if a file's name or first bytes are those of a format that is not read."""
    # Text in UTF-16 begins like any other once its zeros and its mark are gone.
    start = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    for name, beginning, suffixes, cure in _FORMATS:
        if path.suffix.lower() in suffixes or (beginning and re.match(beginning, start, re.M)):
            return f"{name} files are not read. {cure}"
    return None
