"""The player for a quoter."""

from typing import ClassVar

from gemvenue.certification.random_run.quote_entry import EntrySteps
from gemvenue.certification.random_run.quote_removals import RemovalSteps


class QuotePlayer(EntrySteps, RemovalSteps):
    mistakes: ClassVar = {
        "quote": "A quote stands only once its own status in the reply is blank, and then takes the place of the last. "
        "An execution before that reply is of the old quote, and one after it is of the new. "
        "Executions may share a cross_id.",
        "two_quotes": "Match each reply with its own block, by message_id.",
        "block": "Each quote of a block has its own status, in the block's order. One refusal stops no other.",
        "withdrawal": "An Instrument Purge Notification removes both sides in one series, whatever its reason.",
        "execution": "An execution reduces the side that traded, in that series alone. B means that the bid was hit.",
        "auction": "An auction's notices change no quote, but a quote can trade when the auction ends.",
        "purge": "A purge removes every quote in its class, and none in any other. One that is refused removes none.",
        "quote_and_purge": "A purge takes the quotes that the venue had by then, even one that was unanswered when "
        "the purge was sent, and no later one.",
        "reopening": "A quote that is accepted before the opening stands through it, unless an Instrument Purge "
        "Notification removes it, whatever the reason.",
        "listing": "Read the directory all day, since a series can be listed at any time.",
        "risk_purge": "An Underlying Purge Notification removes every quote in its class, whatever the series' root, "
        "and none in any other. Its reason makes no difference.",
        "halt": "A halt removes the class's quotes, and they do not come back.",
        "removal": "An Instrument Purge Notification removes both sides in one series, and no other.",
        "session": "Every quote goes when a connection ends. Messages that are replayed tell of quotes that have gone.",
    }
