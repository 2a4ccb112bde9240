"""Subscription files in YAML, JSON, CSV and Excel. `reader` is the entry point."""
