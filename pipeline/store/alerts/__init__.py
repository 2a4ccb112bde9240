"""Queries on the alerts in force, and on how up to date they are."""
