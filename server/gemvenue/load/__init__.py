"""`gemvenue load`: an open-loop load generator for FIX, OTTO and SQF."""
