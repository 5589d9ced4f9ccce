"""Decodes text that is not Unicode."""

import logging
from pathlib import Path

logger = logging.getLogger(__name__)


def decode_code_page(data: bytes, path: Path) -> str:
    """Decode with the Western European code page, and say so."""
    logger.warning("%s is not Unicode, and was read as cp1252.", path)
    return data.decode("cp1252", errors="replace")
