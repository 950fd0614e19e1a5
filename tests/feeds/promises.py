"""What Nasdaq's Depth of Market document promises a reader."""

_NEW_REFERENCES = {
    **dict.fromkeys("ro", ("order_reference_number",)),
    **dict.fromkeys("jJkK", ("bid_reference_number", "ask_reference_number")),
    **dict.fromkeys("uU", ("new_reference_number",)),
}


def check_depth_promises(messages):
    highest, matches, prints, states = 0, set(), set(), {}
    for message in messages:
        references = sorted(message[name] for name in _NEW_REFERENCES.get(message.type, ()))
        for reference in references:
            assert reference > highest, f"reference numbers must rise: {message}"
            highest = reference
        if message.type in "ecq":
            assert message.match_number not in matches, f"a match number is used twice: {message}"
            matches.add(message.match_number)
        if message.type == "q" and message.auction_id:
            key = (message.auction_id, message.price, message.trade_condition)
            assert key not in prints, f"an auction prints twice at one price: {message}"
            prints.add(key)
        if message.type == "H":
            assert states.setdefault(message.instrument_id, message.current_trading_state) == "I", message
