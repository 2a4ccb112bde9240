"""One module for each way of sending, behind the contract in `contract`."""
