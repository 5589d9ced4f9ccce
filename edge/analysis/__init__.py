"""Questions asked away from the running cell: plans, studies and reports."""
