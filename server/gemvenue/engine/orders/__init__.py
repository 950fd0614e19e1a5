"""How orders and quotes enter, change and leave."""
