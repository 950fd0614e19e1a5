"""OPRA's binary output, version 6.3a."""
