"""Read-only answers about the engine's state, as plain values. Code outside the sequencer reads it only this way."""
