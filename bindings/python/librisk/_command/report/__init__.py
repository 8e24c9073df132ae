"""The reports: each is one HTML page with no script and nothing to fetch."""
