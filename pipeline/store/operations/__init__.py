"""Queries that keep the service running: leases, metadata, health and the deletion of old rows."""
