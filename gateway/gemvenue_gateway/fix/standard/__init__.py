"""What the FIX standard calls its tags, values and messages, so that any venue's log can be read."""
