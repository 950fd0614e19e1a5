// Figures and names as a trader reads and writes them. Prices stay the strings that the venue sent.

const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const EASTERN = new Intl.DateTimeFormat("en-GB", { timeZone: "America/New_York", timeStyle: "medium" });
const EASTERN_DATE = new Intl.DateTimeFormat("en-CA", { timeZone: "America/New_York" });
const GROUPED = new Intl.NumberFormat("en-US");
const DOLLARS = new Intl.NumberFormat("en-US", { minimumFractionDigits: 2, maximumFractionDigits: 4 });
const FINE_DOLLARS = new Intl.NumberFormat("en-US", { minimumFractionDigits: 4 });
const EXACT_PERCENT = new Intl.NumberFormat("en-US", { style: "percent", maximumSignificantDigits: 15 });
const UNITS_IN_A_DOLLAR = 10_000;
const OSI = /^([A-Z0-9]{1,6})(\d\d)(\d\d)(\d\d)([CP])(\d{8})$/;
const SERIES_IN_WORDS =
  /^([A-Z0-9]{1,6}) +(\d\d?) *([A-Z]{3}) *(?:20)?(\d\d) +(\d{1,5}(?:\.\d{1,3})?) *(C|P|CALL|PUT)$/;

export const count = (number) => (number == null ? "" : GROUPED.format(number));

/** As in "1 order" and "2 orders". */
export const several = (number, one, many = `${one}s`) => `${count(number)} ${number === 1 ? one : many}`;

/** Nothing for 0, which keeps a table of mostly empty cells calm. */
export const size = (number) => (number ? count(number) : "");

export const dollars = (amount) => (amount == null ? "–" : DOLLARS.format(amount));

/** Always four decimals, so that a column of averages lines up. */
export const fineDollars = (amount) => (amount == null ? "–" : FINE_DOLLARS.format(amount));

/** The exact sum of decimal strings; null if one is unknown. */
export function sum(amounts) {
  if (amounts.includes(null)) return null;
  return amounts.reduce((total, each) => total + Math.round(each * UNITS_IN_A_DOLLAR), 0) / UNITS_IN_A_DOLLAR;
}

export const pair = (bid, ask) => (bid || ask) && `${legible(bid) ?? "–"} × ${legible(ask) ?? "–"}`;

export const percent = (share) => share != null && `${(100 * share).toFixed(1)}%`;

/** For a share that someone has set, which must not be rounded. */
export const exactPercent = (share) => EXACT_PERCENT.format(share);

export const delta = (figure) => figure?.toFixed(2).replace("-0.00", "0.00") ?? null;

export const milliseconds = (time) => Date.parse(`${time.slice(0, 23)}Z`);

export const clockTime = (epochMs) => EASTERN.format(epochMs);

/** Eastern time of day, to the second or with that many decimals. */
export function timeOfDay(time, decimals = 0) {
  return clockTime(milliseconds(time)) + (decimals ? time.slice(19, 20 + decimals) : "");
}

/** The Eastern date, as 2027-01-15. */
export const dateOf = (epochMs) => EASTERN_DATE.format(epochMs);

/** The time of day, after its date if that is before `date`. */
export function timeSince(time, date) {
  const its = dateOf(milliseconds(time));
  return its < date ? `${shortDay(its)} ${timeOfDay(time)}` : timeOfDay(time);
}

/** 2027-01-15 as "15 Jan 2027". */
export function day(date) {
  const [year, month, dayOfMonth] = date.split("-");
  return `${Number(dayOfMonth)} ${MONTHS[month - 1]} ${year}`;
}

/** 2027-01-15 as "15Jan27". */
export function shortDay(date) {
  const [year, month, dayOfMonth] = date.split("-");
  return `${dayOfMonth}${MONTHS[month - 1]}${year.slice(2)}`;
}

export const strike = (price) => String(Number(price));

/** XYZ270115C00100000 as "XYZ 15Jan27 100 C". */
export function seriesName(osi) {
  const [, root, year, month, dayOfMonth, right, thousandths] = OSI.exec(osi) ?? [];
  return root ? `${root} ${shortDay(`20${year}-${month}-${dayOfMonth}`)} ${Number(thousandths) / 1000} ${right}` : osi;
}

/** The OSI symbol of a series that is written as one, or in any way that the console writes it; else null. */
export function readSeries(text) {
  const written = text.trim().toUpperCase();
  if (OSI.test(written.replaceAll(" ", ""))) return written.replaceAll(" ", "");
  const [, root, dayOfMonth, monthName, year, price, right] = SERIES_IN_WORDS.exec(written) ?? [];
  const month = MONTHS.findIndex((name) => name.toUpperCase() === monthName) + 1;
  if (!month) return null;
  const digits = (value, length) => String(value).padStart(length, "0");
  return (
    root + year + digits(month, 2) + digits(dayOfMonth, 2) + right[0] + digits(Math.round(Number(price) * 1000), 8)
  );
}

/** "kill-switch" or "window_ms" as words. */
export function words(code) {
  const text = code.replaceAll(/[-_]/g, " ");
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** A field's value in a sentence: "Delay, ms" and "1,000" as "delay 1,000 ms". */
export function labelled(label, value) {
  const [name, unit = ""] = label.split(", ");
  return `${name.toLowerCase()} ${value}${unit === "%" ? unit : ` ${unit}`}`.trim();
}

/** A decimal string with its thousands separated, and its decimals as they are. */
export const grouped = (figure) => figure.replace(/\d+/, (whole) => GROUPED.format(BigInt(whole)));

/** A price of 1,000 or more with its thousands separated, and anything else as it is. */
export const legible = (value) => (typeof value === "string" && /^\d{4,}\.\d+$/.test(value) ? grouped(value) : value);

/** The parts that are there, as in "FIX.4.4 · guest". */
export const dotted = (...parts) => parts.filter(Boolean).join(" · ");
