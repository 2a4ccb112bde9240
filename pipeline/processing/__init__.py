"""The `process` role: takes bulletins from the bus, updates what is in force, and fills the outbox."""
