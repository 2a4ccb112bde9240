"""The `deliver` role: takes messages from the outbox, sends them through a channel, and records each result."""
