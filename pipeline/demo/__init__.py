"""`keiho demo`: the real service, on a made-up storm and with receivers of its own."""
