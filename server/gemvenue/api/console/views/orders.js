// The day's orders, newest first.

import { query } from "../lib/api.js";
import { words } from "../lib/format.js";
import { choose } from "../lib/route.js";
import { download, form, input, submit, toggle } from "../parts/forms.js";
import { orderList } from "../parts/orders.js";
import { panel, tabs } from "../parts/widgets.js";

const STATUSES = ["all", "open", "filled", "cancelled", "rejected"];

export function orders({ session, after, status = "all", everyone }) {
  const search = { session, status, mine: !everyone };
  const choices = STATUSES.map((each) => ({
    to: { view: "orders", session, everyone, status: each },
    current: each === status,
    text: words(each),
  }));
  const tools = [
    tabs("Status", choices),
    toggle("Mine only", !everyone, () => choose({ everyone: everyone ? null : "yes", after: null })),
    form(
      { class: "inline" },
      (given) => choose({ session: given.session, after: null }),
      input("Session", "session", { value: session, placeholder: "all" }),
      submit("Show"),
    ),
    download("CSV", query("/api/orders/export", search), "orders.csv"),
  ];
  const none = everyone ? "There are none." : "There are none of yours. Mine only leaves out the simulated market's.";
  return panel("Orders", { tools }, orderList({ ...search, after, order: "newest" }, none));
}
