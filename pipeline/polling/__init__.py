"""The `poll` role: reads JMA's feeds, downloads the bulletins that they list, and puts those on the bus."""
