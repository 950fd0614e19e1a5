// The kinds of field that a form can have, and how each reads what was typed.

import { count, readSeries } from "../lib/format.js";

/**
 * @typedef {object} FieldOptions
 * @property {any} [value] The venue's present value, or else what the field starts with
 * @property {boolean} [required]
 * @property {string} [hint] Shown while it is empty
 * @property {string} [about] Shown when the pointer rests on it
 * @property {string[]} [reasons] The venue's refusals that are this field's fault
 * @property {boolean} [startsOver] Changing it drops what was typed in the other fields
 * @property {(text: string) => void} [onChange]
 * @property {"wide" | "full" | "first"} [span] In a grid: two columns, a whole row, or the start of a new row
 * @property {boolean} [autofocus]
 * @property {boolean} [more] It is shown, and sent, only while the form's More is pressed
 *
 * @typedef {FieldOptions & {
 *   name: string,
 *   label: string,
 *   control: "text" | "figure" | "choice" | "flag" | "date" | "password" | "search",
 *   read: (text: string) => any,
 *   choices?: { value: string, text: string }[],
 * }} Field `read` throws the rest of a sentence that starts with the label.
 */

const MOST = Number.MAX_SAFE_INTEGER;

/**
 * @param {Field["control"]} control
 * @param {Field["read"]} read
 * @returns {(label: string, name: string, options?: FieldOptions) => Field}
 */
export const fieldKind = (control, read) => (label, name, options) => ({ label, name, control, read, ...options });

/**
 * @param {RegExp} pattern
 * @param {string} rule
 */
const matching = (pattern, rule) => (text) => {
  if (!pattern.test(text)) throw new Error(rule);
  return text;
};

const readName = matching(/^[A-Za-z0-9][\w.-]{0,31}$/, "takes up to 32 letters, digits, dots, dashes or underscores");
const readSymbol = matching(/^[A-Za-z0-9]{1,16}$/, "takes up to 16 letters or digits");
const readPrintable = matching(/^[ -~]+$/, "takes only plain letters, digits and signs");
const readDecimal = matching(/^(\d{1,9}\.?|\d{0,9}\.\d{1,4})$/, "must be a price such as 1.05");
const readSerial = (typed) => Number(matching(/^\d{1,15}$/, "takes only whole numbers")(typed));

export const text = fieldKind("text", (typed) => typed);
export const search = fieldKind("search", (typed) => typed);
export const date = fieldKind("date", matching(/^20\d\d-\d\d-\d\d$/, "must have a year from 2000 to 2099"));
export const flag = fieldKind("flag", (typed) => typed === "true");
export const secret = fieldKind("password", (typed) => {
  if (typed !== typed.trim()) throw new Error("must not start or end with a space");
  return readPrintable(typed);
});
export const printable = fieldKind("text", readPrintable);
export const identifier = fieldKind("text", readName);
export const symbol = fieldKind("text", (typed) => readSymbol(typed).toUpperCase());
export const timeOfDay = fieldKind(
  "text",
  matching(/^([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,6})?)?$/, "must be a time such as 09:30 or 09:30:15"),
);

/** A price that may be 0. */
export const amount = fieldKind("figure", (typed) => {
  // Without a point after it, the comma of 1,100 could mean 1100 or 1.10.
  const plain = /^[1-9]\d{0,2}(,\d{3})+\.\d+$/.test(typed) ? typed.replaceAll(",", "") : typed;
  if (plain.includes(",")) throw new Error("must be a price such as 1.05 or 1100, with no comma, or else as 1,100.00");
  return readDecimal(plain).replace(/^\./, "0.").replace(/\.$/, "");
});

export const price = fieldKind("figure", (typed) => {
  const read = amount("", "").read(typed);
  if (!Number(read)) throw new Error("must be above 0");
  return read;
});

/** It is typed as a percentage, and read as a share from 0 to 1. */
export const share = fieldKind("figure", (typed) => {
  const [, figure] = /^(\d+\.?\d*|\.\d+) *%?$/.exec(typed) ?? [];
  if (!(Number(figure) <= 100)) throw new Error("must be a number from 0 to 100, such as 0.5");
  return Number(`${figure}e-2`); // dividing would turn 0.7 into 0.006999999999999999
});

export const seconds = fieldKind("figure", (typed) => {
  const figure = /^(\d+\.?\d*|\.\d+)$/.test(typed) ? Number(typed) : 0;
  if (!(figure > 0 && figure <= 3600)) throw new Error("must be a number above 0, up to 3600");
  return figure;
});

/** A whole number that names something, such as a tag. It has no separator, so a list may be written as 3,5,8. */
export const serial = fieldKind("text", readSerial);

export const series = fieldKind("text", (typed) => {
  const osi = readSeries(typed);
  if (!osi) throw new Error("must be written as XYZ 15Jan27 100 C, or as XYZ270115C00100000");
  return osi;
});

/**
 * `unit` is a sign that may follow the number, such as %.
 * @param {string} label
 * @param {string} name
 * @param {FieldOptions & { low?: number, high?: number, unit?: string }} options
 */
export function whole(label, name, { low = 1, high = MOST, unit = "", ...options } = {}) {
  const read = (typed) => {
    const digits = unit && typed.endsWith(unit) ? typed.slice(0, -unit.length).trim() : typed;
    const number = /^-?(\d+|\d{1,3}(,\d{3})+)$/.test(digits) ? Number(digits.replaceAll(",", "")) : Number.NaN;
    if (number >= low && number <= high) return number;
    const bounds =
      high === MOST && !(number > high) ? `of ${count(low)} or more` : `from ${count(low)} to ${count(high)}`;
    throw new Error(`must be a whole number ${bounds}`);
  };
  const value = typeof options.value === "number" ? count(options.value) : options.value;
  return fieldKind("figure", read)(label, name, { ...options, value });
}

/**
 * It starts with the first choice, unless `value` is another.
 * @param {string} label
 * @param {string} name
 * @param {(string | { value: string, text: string })[]} given
 * @param {FieldOptions} [options]
 * @returns {Field}
 */
export function choice(label, name, given, options) {
  const choices = given.map((each) => (typeof each === "string" ? { value: each, text: each } : each));
  const field = fieldKind("choice", (typed) => typed)(label, name, options);
  return { ...field, choices, value: options?.value ?? choices[0]?.value };
}

/**
 * The fields, put behind the form's More.
 * @param {(Field | false)[]} fields
 */
export const more = (fields) => fields.map((field) => field && { ...field, more: true });

/**
 * Several of a kind, with commas or spaces between them.
 * @param {Field} field
 * @param {{ bareCommas?: boolean }} [options] For a list that the venue itself writes as 3,120
 * @returns {Field}
 */
export function listOf(field, { bareCommas = false } = {}) {
  const couldBeOne = bareCommas ? /\b\d{1,3}[\s,]0\d\d\b/ : /\b\d{1,3}(,\d{3}|\s+0\d\d)\b/;
  const read = (typed) => {
    // 1,050 and 12,5 could each be one figure or two, and so could 1 050.
    if (field.control === "figure" && /\d,\d|\d\s+0\d/.test(typed))
      throw new Error("must have a space after each comma, and no separator inside a figure, as in 997.5, 1000, 1050");
    // 3,5,8 can only be three numbers, but 5,001 and 5 001 could be one.
    if (field.read === readSerial && couldBeOne.test(typed))
      throw new Error("must have a comma and a space between numbers, and no separator inside one, as in 58, 5001");
    const items = typed.split(/[\s,]+/).filter(Boolean);
    if (!items.length) throw new Error("must have more than commas");
    return items.map(field.read);
  };
  return { ...field, control: "text", read };
}
