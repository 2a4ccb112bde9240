"""Queries on bulletins: those to download, those processed, and the records that go on to Kafka."""
