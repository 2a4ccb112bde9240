"""Kafka and the inbox table, behind the contract in `contract`."""
