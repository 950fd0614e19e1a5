"""The side of an error review that the engine cannot do itself, since it needs the TP Provider or stored trades."""
