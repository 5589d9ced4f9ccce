"""The shift report: one HTML file, and the same figures as CSV."""
