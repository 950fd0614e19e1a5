"""How FIX names series: the one reading of a request's identifying tags, and the tags that the venue writes."""
