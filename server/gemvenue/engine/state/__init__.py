"""What the engine holds, the only ways in which it changes, and how it is saved."""
