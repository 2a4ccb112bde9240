"""How `Database` reaches SQLite or PostgreSQL: connections, locks and failover. See `contract`."""
