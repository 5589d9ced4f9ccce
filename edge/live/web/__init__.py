"""The pages and the HTTP interface of a running cell."""
