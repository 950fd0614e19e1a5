// The API's causes, reworded for a person at the console.

const ROUTE = String.raw`(?:(?:GET|POST|PUT|PATCH|DELETE) (?:/\S|its )|/openapi\.json)`;
const LAST_CHOICE_IS_A_ROUTE = new RegExp(`[,;]? or (?:see )?${ROUTE}.*`);
const REMEDY_IS_A_ROUTE = new RegExp(`[:.;] ${ROUTE}.*`);

/**
 * The cause, without a remedy that is a call to the API.
 * @param {string} cause
 */
export function plainly(cause) {
  return cause
    .replace(/send "sweep": true to trade with it too/, "tick “Fill others too”")
    .replace(/set include_affiliate in its risk settings/, "tick “Add affiliate” in its limits")
    .replace(LAST_CHOICE_IS_A_ROUTE, "")
    .replace(REMEDY_IS_A_ROUTE, "")
    .replace(/string should match pattern '.*?\$', not/g, "has a character or a length that is not allowed in")
    .replace(/string should have/g, "must have")
    .replace(/input should be/g, "must be");
}

/**
 * With a capital and a full stop.
 * @param {string} text
 */
export function sentence(text) {
  return text.charAt(0).toUpperCase() + text.slice(1) + (/[.?!]$/.test(text) ? "" : ".");
}
