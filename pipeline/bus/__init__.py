"""The bus that carries bulletins to the processors: Kafka, or the store's inbox table. See `contract`."""
