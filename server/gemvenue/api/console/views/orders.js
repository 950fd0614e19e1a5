// A day's orders, newest first.

import { toggle } from "../kit/buttons.js";
import { date, text } from "../kit/fields.js";
import { form, placed, readFields, useComplaint, useDraft } from "../kit/form.js";
import { panel, picker } from "../kit/widgets.js";
import { query, save } from "../lib/api.js";
import { day, readSeries, seriesName, words } from "../lib/format.js";
import { useLive } from "../lib/live.js";
import { choose } from "../lib/route.js";
import { component } from "../lib/view.js";
import { orderList } from "../parts/orders.js";

const STATUSES = ["all", "open", "filled", "cancelled", "expired", "rejected"];

/** What cannot be read is passed on, for the venue to say why. */
const osiOf = (written) => written && (readSeries(written) ?? written);

/** @type {View} */
export const orders = component(({ here }) => {
  const { session, series, after, status = "all", everyone } = here;
  const today = useLive("/api/clock").body?.date;
  const filters = { status, mine: !everyone };
  const fields = [
    text("Session", "session", { value: session, hint: "all" }),
    text("Series", "series", { value: series && seriesName(series), hint: "all", span: "wide" }),
    date("Day", "date", { value: here.date, reasons: ["unknown-day"] }),
  ];
  const draft = useDraft();
  const complaint = useComplaint();
  // Every filter applies what is typed, as Show does, and is refused where Show would be.
  const typed = { session: null, series: null, date: null, after: null };
  let refuse;
  try {
    Object.assign(typed, readFields(fields, draft[0], {}));
  } catch (error) {
    refuse = (event) => {
      event?.preventDefault();
      complaint[1](placed(error, fields));
    };
  }
  const choices = STATUSES.map((each) => ({
    to: { ...here, ...typed, status: each },
    onClick: refuse,
    current: each === status,
    text: words(each),
  }));
  const show = (given) => choose({ session: given.session, series: given.series, date: given.date, after: null });
  const download = (given) => {
    show(given);
    return save(query("/api/orders/export", { ...filters, ...given, series: osiOf(given.series) }), "orders.csv");
  };
  const tools = [
    picker("Status", choices),
    toggle("Mine only", !everyone, refuse ?? (() => choose({ ...typed, everyone: everyone ? null : "yes" }))),
    form({
      layout: "inline",
      fields,
      draft,
      complaint,
      filtering: JSON.stringify([filters, session, series, here.date, after]),
      actions: [
        { label: "Show", local: true, run: show },
        { label: "CSV", local: true, run: download },
      ],
    }),
  ];
  const search = { ...filters, session, series: osiOf(series), date: here.date, after, order: "newest" };
  return panel("Orders", { tools }, orderList(search, noneFound(here), today));
});

/** It names each filter, since any may be why. */
function noneFound(/** @type {Place} */ { status = "all", session, series, date: wanted, everyone, after }) {
  const kind = [after && "older", status !== "all" && status, "orders"].filter(Boolean).join(" ");
  const when = (series ? `in ${seriesName(series)} ` : "") + (wanted ? `on ${day(wanted)}` : "today");
  const mineOnly = everyone ? "" : " Mine only leaves out the simulated market's.";
  if (session) return `There are no ${kind} from a session named exactly “${session}” ${when}.${mineOnly}`;
  return `There are no ${kind} ${everyone ? "" : "from clients or the ticket "}${when}.${mineOnly}`;
}
