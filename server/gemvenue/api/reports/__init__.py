"""The compliance reports. Each is computed from the stored days when it is asked for."""
