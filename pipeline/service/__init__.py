"""The parts put together: as a running service, or as a replay of files."""
