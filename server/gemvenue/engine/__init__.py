"""The rulebook, as a pure function of its commands: no I/O, no clock, no unseeded randomness."""
