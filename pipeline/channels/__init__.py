"""The ways of sending a message, a package for each. `contract` says what a channel must do."""
