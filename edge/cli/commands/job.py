"""`cellpace job`: one job on one robot."""

from pathlib import Path
from typing import Annotated

import typer


def job(
    cell: Annotated[Path, typer.Argument(help="The cell file.")],
    robot: Annotated[str, typer.Argument(help="The robot's name in it.")],
    job: Annotated[str, typer.Argument(help="A subtask's name, or a job as the table writes it.")],
    yes: Annotated[bool, typer.Option("--yes", help="Don't ask before the robot moves.")] = False,
    wait: Annotated[
        float, typer.Option(min=0.1, help="Seconds to wait for the robot to take the job.")
    ] = 10.0,
    as_json: Annotated[bool, typer.Option("--json", help="Print the outcome as JSON.")] = False,
) -> None:
    """Run one job on one robot, to commission it. Not for use while the cell runs."""
    import json

    from edge.commissioning.single_job import commission_job

    def confirm(question: str) -> None:
        if not yes:
            typer.confirm(question, abort=True, err=True)

    status = commission_job(cell, robot, job, wait, confirm)
    if as_json:
        print(json.dumps({"robot": robot, "outcome": status.job_phase, "detail": status.detail}))
    else:
        print(f"{robot}: {status.job_phase}. {status.detail}".strip())
    raise typer.Exit(0 if status.job_phase == "succeeded" else 1)
