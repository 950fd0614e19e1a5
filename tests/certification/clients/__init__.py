"""Clients that follow a certification's instructions. Each is correct unless it is given a defect."""
