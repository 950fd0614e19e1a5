// Figures and names as a trader reads them. Prices stay the strings that the venue sent.

const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const EASTERN = new Intl.DateTimeFormat("en-GB", { timeZone: "America/New_York", timeStyle: "medium" });
const GROUPED = new Intl.NumberFormat("en-US");

export const count = (number) => (number == null ? "" : GROUPED.format(number));

/** Nothing for 0, which keeps a table of mostly empty cells calm. */
export const size = (number) => (number ? count(number) : "");

export const milliseconds = (time) => Date.parse(`${time.slice(0, 23)}Z`);

export const clockTime = (epochMs) => EASTERN.format(epochMs);

/** Eastern time of day, to the second or with that many decimals. */
export function timeOfDay(time, decimals = 0) {
  return clockTime(milliseconds(time)) + (decimals ? time.slice(19, 20 + decimals) : "");
}

export function day(date) {
  const [year, month, dayOfMonth] = date.split("-");
  return `${Number(dayOfMonth)} ${MONTHS[month - 1]} ${year}`;
}

export const strike = (price) => String(Number(price));

/** XYZ270115C00100000 as "XYZ 15Jan27 100 C". */
export function seriesName(osi) {
  const [, root, year, month, dayOfMonth, right, thousandths] = /^(.+)(\d\d)(\d\d)(\d\d)([CP])(\d{8})$/.exec(osi) ?? [];
  return root ? `${root} ${dayOfMonth}${MONTHS[month - 1]}${year} ${thousandths / 1000} ${right}` : osi;
}

/** "kill-switch" or "window_ms" as words. */
export function words(code) {
  const text = code.replaceAll(/[-_]/g, " ");
  return text.charAt(0).toUpperCase() + text.slice(1);
}
