"""Severity, hazards, and the comparison of a bulletin with what is in force. Pure."""
