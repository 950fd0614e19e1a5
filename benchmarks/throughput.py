"""Pipelined throughput: FIX against QuickFIX's `ordermatch` on the same bytes, and OTTO and SQF against FIX."""

from dataclasses import replace

from benchmarks.support import ordermatch
from benchmarks.support.harness import Report, measure, medians, plan_for, venue
from gemvenue_gateway.messages.protocols import Protocol

REQUESTS = 200_000
BLOCK = 100
ROUNDS = 5
TOP_OF_MARKET = "[feeds]\ntop = 19_001"


def gemvenue_rate(protocol):
    with venue() as running:
        return measure(plan_for(running, protocol), REQUESTS).throughput()


def quote_rate():
    with venue(extra=TOP_OF_MARKET) as running:
        plan = plan_for(running, Protocol.SQF, block=BLOCK, window=16)
        return measure(plan, 3 * REQUESTS // BLOCK).throughput() * BLOCK


def main():
    ordermatch.isolate()
    with venue() as running:
        plan = plan_for(running)
    with ordermatch.built() as start_peer, Report() as report:

        def peer_rate():
            with start_peer():
                logins = (replace(plan.logins[0], port=ordermatch.PORT),)
                return measure(replace(plan, logins=logins), REQUESTS).throughput()

        rates = medians(
            ROUNDS,
            {
                "QuickFIX ordermatch": peer_rate,
                "gemvenue FIX": lambda: gemvenue_rate(Protocol.FIX),
                "gemvenue OTTO": lambda: gemvenue_rate(Protocol.OTTO),
                "gemvenue SQF quotes": quote_rate,
            },
        )
        for name, rate in rates.items():
            report.figure(name, rate, "/s")
        fix = rates["gemvenue FIX"]
        report.figure("FIX against ordermatch", fix / rates["QuickFIX ordermatch"], "x", at_least=15)
        report.figure("OTTO against FIX", rates["gemvenue OTTO"] / fix, "x", at_least=1.3)
        report.figure("SQF quotes against FIX", rates["gemvenue SQF quotes"] / fix, "x", at_least=2)


if __name__ == "__main__":
    main()
