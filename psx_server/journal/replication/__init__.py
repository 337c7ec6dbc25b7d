"""The journal on a NATS JetStream stream. Import it only when journal.nats is set."""
