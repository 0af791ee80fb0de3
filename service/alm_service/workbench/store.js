// The plan's file, which is all that the page knows. Parts of it are named by JSON Pointer.

import { opening } from "./opening.js";

const KEPT_AS = "pension-alm plan";
const VERSION = 1;
const PARTS = ["version", "plan", "model", "sources", "settings"];
// The example's settings that the report calls illustrative until they are changed.
const SETTING_SOURCES = { interest_rate_hedge: "hedge_targets", inflation_hedge: "hedge_targets" };

/** `change` is any edit. `replace` also needs the form drawn again, and its `detail` says why. */
export const events = new EventTarget();
export let file;
export let isKept = true;
let before = null;

const isObject = (value) => value?.constructor === Object;
const isListOfObjects = (value) => Array.isArray(value) && value.every(isObject);

const isText = (value) => typeof value === "string";

function isSource(source) {
  if (!isObject(source)) return isText(source);
  const { conventions = {}, warnings = [] } = source;
  return isObject(conventions) && Array.isArray(warnings) && warnings.every(isText);
}

/** Reads a saved plan, or throws. Its figures are for the service to judge, beside their fields. */
export function parsePlan(text) {
  let saved;
  try {
    saved = JSON.parse(text);
  } catch {
    throw new Error("It is not JSON. To read a spreadsheet, use “Load your files…”.");
  }
  if (saved?.version > VERSION)
    throw new Error(`It was saved as version ${saved.version}. Open it with a later release.`);
  const { plan, model, sources, settings } = saved ?? {};
  const isWhole =
    saved?.version === VERSION &&
    [plan?.liability, plan?.market, sources ?? {}, settings ?? {}].every(isObject) &&
    [plan.holdings, plan.liability.tranches ?? [], settings?.scenarios ?? []].every(
      isListOfObjects,
    ) &&
    Object.values(sources ?? {}).every(isSource) &&
    (!model || isListOfObjects(model.factors));
  if (!isWhole)
    throw new Error("It needs version 1, and a plan with a liability, holdings and a market.");
  const unknown = Object.keys(saved).find((key) => !PARTS.includes(key));
  if (unknown) throw new Error(`It has “${unknown}”, which is no part of a plan’s file.`);
  const noted = ([part, source]) => [part, isObject(source) ? source : { note: source }];
  return {
    ...saved,
    sources: Object.fromEntries(Object.entries(sources ?? {}).map(noted)),
    settings: { ...structuredClone(opening.settings), ...settings },
  };
}

export const example = () => parsePlan(JSON.stringify(opening.example));

/** Storage for this tab alone: it outlasts a reload and Back, and goes when the tab is closed. */
function keep() {
  try {
    sessionStorage.setItem(KEPT_AS, JSON.stringify(file));
    isKept = true;
  } catch {
    isKept = false;
    try {
      sessionStorage.removeItem(KEPT_AS); // or a reload would bring an older plan back
    } catch {} // storage is switched off
  }
}

export function restore() {
  try {
    file = parsePlan(sessionStorage.getItem(KEPT_AS));
  } catch {
    file = example();
  }
}

export const escaped = (name) => name.replaceAll("~", "~0").replaceAll("/", "~1");
export const steps = (pointer) =>
  pointer
    .split("/")
    .slice(1)
    .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));

export const basisPointer = (name) => `/plan/market/bases/${escaped(name)}`;
export const basisSource = (name, part) => `Basis “${name}”: ${part.replace("_", " ")}`;

export const get = (pointer, root = file) => steps(pointer).reduce((at, key) => at?.[key], root);

/** `undefined` takes a field out. */
export function put(pointer, value, root = file) {
  const path = steps(pointer);
  const key = path.pop();
  const into = (at, step) => (Object.hasOwn(at, step) && at[step]) || (at[step] = {});
  const parent = path.reduce(into, root);
  if (value === undefined) delete parent[key];
  else parent[key] = value;
}

/** The report says which inputs were changed by hand. */
export function markEdited(pointer) {
  const source = file.sources[sourceKey(...steps(pointer))];
  if (source) source.edited = true;
}

function sourceKey(top, part, field, name, basisPart) {
  if (top === "settings") return SETTING_SOURCES[part];
  if (top === "model") return top;
  if (field === "bases" && basisPart) return basisSource(name, basisPart);
  return part === "market" ? field : part;
}

export function edit(pointer, value) {
  before = null;
  put(pointer, value);
  markEdited(pointer);
  keep();
  events.dispatchEvent(new Event("change"));
}

/** A larger change, which can be undone. `change` alters the file, or returns another. */
export function replace(why, change) {
  before = structuredClone(file);
  file = change(file) ?? file;
  keep();
  events.dispatchEvent(new CustomEvent("replace", { detail: why }));
}

export const canUndo = () => before !== null;

export function undo() {
  [file, before] = [before, null];
  keep();
  events.dispatchEvent(new CustomEvent("replace", { detail: "That is undone." }));
}
