"""``python -m benchmarks.chaos``: exits 1 if it finds a violation."""

import argparse
import json
import shutil
import signal
import sys
import tempfile
from pathlib import Path

from benchmarks.chaos.campaign import Campaign


def main() -> int:
    """Run a campaign. Each fault goes to standard error, and the findings to standard output."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.chaos", description=main.__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--short", action="store_true", help="deal ten faults only")
    parser.add_argument(
        "--broken", choices=["handshake", "rules"], help="break this, for the judge to notice"
    )
    parser.add_argument("--time-limit", type=float, default=600.0, metavar="S")
    options = parser.parse_args()

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    folder = Path(tempfile.mkdtemp(prefix="cellpace-chaos-"))
    campaign = Campaign(folder, options.seed, options.short, options.broken, options.time_limit)
    findings = campaign.run()
    print(json.dumps(vars(findings) | {"total_faults": findings.faults.total()}, indent=2))
    if findings.violations:
        print(f"Logs, journals and recordings are kept in {folder}", file=sys.stderr)
        return 1
    shutil.rmtree(folder)
    return 0


if __name__ == "__main__":
    sys.exit(main())
