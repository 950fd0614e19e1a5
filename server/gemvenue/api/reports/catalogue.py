"""Every report, by name."""

from gemvenue.api.reports import blotter, late_quotes, obligations, positions, professional, small_orders

REPORTS = {
    report.name: report
    for report in (
        obligations.REPORT,
        late_quotes.REPORT,
        small_orders.REPORT,
        professional.REPORT,
        blotter.REPORT,
        positions.REPORT,
    )
}
