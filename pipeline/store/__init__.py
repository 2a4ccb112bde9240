"""Tables, migrations and queries, grouped by subject. One implementation serves SQLite and PostgreSQL."""
