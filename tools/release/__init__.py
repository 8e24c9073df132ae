"""Builds what a release publishes. See docs/releasing.md."""
