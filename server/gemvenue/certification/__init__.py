"""Rehearsing a certification: suites of checks that instruct a client, and watch what it does."""
