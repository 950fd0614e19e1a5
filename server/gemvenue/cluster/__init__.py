"""More than one process: the journal on NATS JetStream, standbys, and partitions. It needs the `nats` extra."""
