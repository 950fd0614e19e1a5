"""The simulated market. It reads the engine's state, and changes it only by commands, as a member would."""
