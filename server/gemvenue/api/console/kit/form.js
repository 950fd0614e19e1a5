// The one way to build a form. A field shows the venue's present value until it is edited. What was typed is checked
// before it is sent, nothing is sent twice, and an error stands beside the field that caused it.

import { Refusal } from "../lib/api.js";
import { catchUp } from "../lib/live.js";
import { component, Fragment, h, useId, useLayoutEffect, useRef, useShared, useState } from "../lib/view.js";
import { sentence } from "../lib/wording.js";
import { ignoreHeldEnter, isRepeat, toggle } from "./buttons.js";
import { announce, successes } from "./notices.js";

const REPEAT_MS = 500; // the same request again within this time is a slip of the finger
const UNREADABLE = "\0"; // stands for typing that the browser cannot parse, and so reports as empty

/**
 * @typedef {import("./fields.js").Field} Field
 * @typedef {import("./buttons.js").Said} Said
 * @typedef {Record<string, string>} Edits What has been typed, by field name
 * @typedef {[Edits, (change: (edits: Edits) => Edits) => void]} Draft
 *
 * @typedef {{ field: string, text: string, lasts?: boolean }} Problem One that lasts holds until the form is edited
 * @typedef {[Problem, (problem: Problem) => void]} Complaint
 *
 * @typedef {object} Action A button of the form
 * @property {string} label
 * @property {(values: any) => Promise<Said> | Said} run It gets the fields that
 *   are filled in, and returns what to tell the user
 * @property {boolean} [changesOnly] It gets only the fields that differ from the venue's, and null for an emptied one
 * @property {string[]} [uses] The only fields that it checks and gets
 * @property {boolean} [local] It changes nothing in the venue
 * @property {string | ((values: any) => string)} [confirm] A question to ask first
 * @property {string} [class]
 *
 * @typedef {object} FormProps
 * @property {(Field | false)[] | ((edits: Edits) => (Field | false)[])} fields
 * @property {(Action | false)[]} actions Enter in a field does the first, unless `needsClick`
 * @property {"grid" | "row" | "inline"} [layout]
 * @property {number} [columns] Of a grid
 * @property {boolean} [keeps] What was typed stays after it has been sent
 * @property {boolean} [needsClick]
 * @property {Draft} [draft] For a parent that reads or fills in the fields
 * @property {Complaint} [complaint] For a parent that finds fault with a field
 * @property {(edits: Edits) => import("../lib/view.js").Children} [note] Shown above the buttons
 * @property {string} [filtering] Names the list that the form filters. When it changes, unsent typing is dropped, so
 *   that the fields say what the list has
 * @property {string} [id]
 */

/** @returns {Draft} */
export const useDraft = () => useState(/** @type {Edits} */ ({}));

export const NO_PROBLEM = { field: "", text: "" };

/** @returns {Complaint} */
export const useComplaint = () => useState(NO_PROBLEM);

/** @param {Field} field */
const presentText = (field) => String(field.value ?? "");

/**
 * @param {Field} field
 * @param {Edits} edits
 */
const shownText = (field, edits) => edits[field.name] ?? presentText(field);

/**
 * @param {Field} field
 * @param {string} text
 */
const isWithdrawn = (field, text) => field.choices?.every(({ value }) => value !== text) ?? false;

/** @param {HTMLInputElement} input */
const typedIn = (input) => (input.validity.badInput ? UNREADABLE : input.value);

/** @param {HTMLFormElement | null} element */
const unreadableIn = (element) =>
  [...(element?.querySelectorAll("input") ?? [])].filter((input) => input.validity.badInput);

/**
 * The fields, and what they hold. A choice stays as it was first shown or last chosen, whatever becomes of its options
 * or its default. One with `onChange` is its parent's to keep.
 * @param {FormProps["fields"]} given
 * @param {Edits} edits
 */
function useFields(given, edits) {
  const kept = useRef(/** @type {Edits} */ ({}));
  const fieldsFor = (texts) => (typeof given === "function" ? given(texts) : given).filter((field) => field !== false);
  const known = { ...kept.current, ...edits };
  const every = fieldsFor(known);
  const choices = every.filter((field) => field.choices && !field.onChange);
  kept.current = Object.fromEntries(choices.map((field) => [field.name, shownText(field, known)]));
  /** The edits after one more. A choice that it brings into the form starts from its default. */
  const withEdit = (now, field, typed) => {
    const next = { ...(field.startsOver ? {} : now), [field.name]: typed };
    const isNew = ({ name, label }) => !every.some((each) => each.name === name && each.label === label);
    for (const { name, choices: options } of fieldsFor({ ...kept.current, ...next }).filter(isNew)) {
      if (!options) continue;
      delete next[name];
      delete kept.current[name];
    }
    return next;
  };
  return { every, known, withEdit };
}

/**
 * The values of the fields, as an action gets them. It throws a Refusal for the first that is wrong.
 * @param {Field[]} fields
 * @param {Edits} edits
 * @param {Pick<Action, "uses" | "changesOnly">} action
 */
export function readFields(fields, edits, { uses, changesOnly }) {
  /** @type {Record<string, any>} */
  const values = {};
  for (const field of fields.filter(({ name }) => uses?.includes(name) ?? true)) {
    const shown = shownText(field, edits);
    const typed = field.control === "password" ? shown : shown.trim();
    const isBlank = !typed && field.control !== "flag";
    if (changesOnly && typed === presentText(field)) continue;
    try {
      if (typed === UNREADABLE) throw new Error("is unfinished or does not exist: complete it, or clear it");
      if (isWithdrawn(field, shown)) throw new Error(`${shown} is no longer offered: choose again`);
      if (isBlank && field.required) throw new Error("must be filled in");
      if (!isBlank) values[field.name] = field.read(typed);
      else if (changesOnly) values[field.name] = null;
    } catch (error) {
      throw new Refusal(`${field.label} ${/** @type {Error} */ (error).message}`, { field: field.name });
    }
  }
  if (changesOnly && !Object.keys(values).length) throw new Refusal("Nothing has been changed");
  return values;
}

/**
 * The error in the form's words, with the name of the field that it is about.
 * @param {any} error
 * @param {Field[]} fields
 * @param {Record<string, any>} [sent] The values that were refused
 * @returns {Problem}
 */
export function placed({ message, field, reason }, fields, sent = {}) {
  const named = fields.find(({ name }) => message.startsWith(name) && /^[ :.]/.test(message.slice(name.length)));
  const usual = fields.find(({ reasons }) => reasons?.includes(reason));
  const suspects = fields.filter(({ name }) => name in sent && message.endsWith(`, not ${sent[name]}`));
  // Of two with the same value, it is the one whose name has a word of the message, such as "window".
  const quoted = suspects.find(({ name }) => name.split("_").some((word) => message.includes(word))) ?? suspects[0];
  const blamed = field || (named ?? usual ?? quoted)?.name || "";
  let text = named && !field ? named.label + message.slice(named.name.length) : message;
  for (const { name, label } of fields) if (name.includes("_")) text = text.replaceAll(name, label);
  return { field: blamed, text: sentence(text), lasts: Boolean(field) };
}

/** @param {FormProps} props */
function Form(props) {
  const { fields: given, actions: offered, layout = "grid", columns, keeps, needsClick, note, id } = props;
  const ownDraft = useDraft();
  const [edits, setEdits] = props.draft ?? ownDraft;
  const ownComplaint = useComplaint();
  const [problem, setProblem] = props.complaint ?? ownComplaint;
  const [isBusy, setBusy] = useState(false);
  const latest = useRef({ request: "", at: 0, isUnderWay: false });
  const element = useRef(/** @type {HTMLFormElement | null} */ (null));
  const problemId = useId();
  const [showsMore, setShowsMore] = useState(false);
  const { every, known, withEdit } = useFields(given, edits);
  const fields = every.filter(({ more }) => showsMore || !more);
  const actions = offered.filter((action) => action !== false);

  useLayoutEffect(() => {
    /** @type {HTMLElement | null | undefined} */ (element.current?.querySelector("[aria-invalid=true]"))?.focus();
    element.current?.querySelector(".problem")?.scrollIntoView({ block: "nearest" });
  }, [problem]);

  useLayoutEffect(() => {
    if (props.filtering === undefined) return;
    setEdits(() => ({}));
    setProblem(NO_PROBLEM);
  }, [props.filtering]);

  // Whatever has been done since may have removed the cause of a refusal.
  const done = useShared(successes);
  useLayoutEffect(() => {
    if (problem.text && !problem.lasts) setProblem(NO_PROBLEM);
  }, [done]);

  // Such an input's value is empty already, so drawing it does not clear it when its edit is dropped.
  useLayoutEffect(() => {
    for (const input of unreadableIn(element.current))
      if (edits[input.name] !== UNREADABLE && input !== document.activeElement) input.value = "";
  });

  /** @param {Action} action */
  async function send(action) {
    const unreadable = unreadableIn(element.current).map(({ name }) => [name, UNREADABLE]);
    const shown = { ...known, ...Object.fromEntries(unreadable) };
    const request = JSON.stringify([action.label, shown, showsMore]);
    const last = latest.current;
    if (last.isUnderWay || (request === last.request && performance.now() - last.at < REPEAT_MS)) return;
    const mine = { request, at: performance.now(), isUnderWay: true };
    latest.current = mine;
    setBusy(true);
    let values = {};
    try {
      values = readFields(fields, shown, action);
      const question = typeof action.confirm === "function" ? action.confirm(values) : action.confirm;
      if (question && !window.confirm(question)) return;
      const said = await action.run(values);
      if (!action.local) await catchUp();
      // Whatever was typed meanwhile stays.
      if (!keeps)
        setEdits((now) => Object.fromEntries(Object.entries(now).filter(([name, typed]) => edits[name] !== typed)));
      setProblem(NO_PROBLEM);
      if (said || !action.local) announce(said || "");
      if (!action.local) successes.set(successes.value + 1);
    } catch (error) {
      announce("");
      setProblem(placed(error, fields, values));
    } finally {
      mine.isUnderWay = false;
      setBusy(false);
    }
  }

  /** @param {Field} field */
  const edit = (field) => (typed) => {
    setEdits((now) => withEdit(now, field, typed));
    if (problem.text) setProblem(NO_PROBLEM);
    field.onChange?.(typed);
  };
  const message = h("p.problem", { id: problemId, role: "alert" }, problem.text);
  const isBesideAField = fields.some(({ name }) => name === problem.field);
  const onSubmit = (event) => {
    event.preventDefault();
    if (!needsClick) send(actions[0]);
  };
  const press = (action) => (event) => {
    event.preventDefault();
    if (!isRepeat(event)) send(action);
  };
  const buttons = actions.map((action, index) => {
    const type = index || needsClick ? "button" : "submit";
    return h("button", { key: action.label, type, class: action.class, onClick: press(action) }, action.label);
  });
  const style = columns && { "--columns": columns };
  return h(
    "form",
    {
      id,
      ref: element,
      class: layout,
      style,
      autocomplete: "off",
      noValidate: true,
      "aria-busy": isBusy,
      onSubmit,
      onKeyDown: ignoreHeldEnter,
    },
    fields.map((field) => {
      const isWrong = field.name === problem.field;
      const drawn = control(field, shownText(field, known), edit(field), isWrong ? problemId : undefined);
      return component(Fragment)({ key: field.name, children: [drawn, isWrong && message] });
    }),
    note && h(".note", note(known)),
    h(".buttons", buttons, every.some(({ more }) => more) && toggle("More", showsMore, () => setShowsMore(!showsMore))),
    problem.text && !isBesideAField && message,
  );
}

/**
 * @param {Field} field
 * @param {string} value
 * @param {(typed: string) => void} change
 * @param {string | undefined} problemId
 */
function control(field, value, change, problemId) {
  const { name, label, hint, about, autofocus } = field;
  const common = { name, autofocus, "aria-invalid": Boolean(problemId), "aria-describedby": problemId };
  if (field.control === "flag") {
    const onChange = (event) => change(String(event.target.checked));
    const box = h("input", { ...common, type: "checkbox", checked: value === "true", onChange });
    return h("label.check", { title: about, class: field.span }, box, label);
  }
  const onInput = (event) => change(typedIn(event.target));
  // No input event comes while the value stays empty, as when a date is begun or its last part is cleared.
  const recheck = (event) => event.target.validity.badInput !== (value === UNREADABLE) && onInput(event);
  const typing = { value: value === UNREADABLE ? "" : value, onInput, onKeyUp: recheck, onBlur: recheck };
  const isFigure = field.control === "figure";
  const kind = isFigure ? { type: "text", class: "num", inputmode: "decimal" } : { type: field.control };
  const withdrawn = isWithdrawn(field, value) ? [{ value, text: `${value} (gone)` }] : [];
  const options = field.choices
    ?.concat(withdrawn)
    .map((each) => h("option", { key: each.value, value: each.value }, each.text));
  return h(
    "label",
    { title: about, class: field.span },
    h("span", label),
    options
      ? h("select", { ...common, value, onInput, "aria-label": label }, options)
      : h("input", { ...common, ...kind, ...typing, placeholder: hint, spellcheck: false }),
  );
}

export const form = component(Form);
