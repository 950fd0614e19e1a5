"""The searchable record of a day: every message on the wire, and every order, refused ones included."""
