// A list in the plan, such as its holdings, with each item folded away until it is opened.

import { ProblemError } from "../api.js";
import { button, element, folded, hint } from "../dom.js";
import { get, markEdited, put, replace } from "../store.js";
import { fieldsOf, openDialog } from "./dialog.js";
import { bound, boundGrid, choice, required, text } from "./fields.js";

const MOST_SHOWN = 25;
const NAME = required(text("Name"));

/**
 * A list is {pointer, noun, types: {type: {label, fields?, rare?}}, added?, removed?, renamed?}.
 * Items that have no `type` use the key "". A type with no `fields` cannot be added on the page.
 */
function itemOf(list, index) {
  const pointer = `${list.pointer}/${index}`;
  const item = get(pointer);
  const {
    label = "",
    fields = {},
    rare,
  } = list.types[item.type ?? ""] ?? { label: String(item.type) };
  const name = element("span", {}, String(item.name));
  const summary = element("summary", {}, name, element("small", {}, label));
  const node = element("details", { class: "item", "data-pointer": pointer }, summary);
  const nameField = bound(`${pointer}/name`, NAME);
  // In the capture phase, so that whatever else names the item is saved along with it.
  const rename = ({ target }) => {
    const wanted = target.value.trim();
    if (!wanted) return;
    list.renamed?.(index, wanted);
    name.textContent = wanted;
  };
  nameField.addEventListener("input", rename, true);
  const remove = () =>
    replace(`“${item.name}” is removed.`, () => {
      get(list.pointer).splice(index, 1);
      list.removed?.(index);
      markEdited(list.pointer);
    });
  node.append(nameField, boundGrid(pointer, fields));
  if (rare) {
    const isInUse = Object.keys(rare).some((field) => item[field]);
    node.append(folded("More", isInUse, [boundGrid(pointer, rare)]));
  }
  node.append(button("Remove", remove, { class: "remove" }));
  return node;
}

function askForItem(list) {
  const kinds = Object.entries(list.types).filter(([, { fields }]) => fields);
  const isTyped = !("" in list.types);
  const labels = Object.fromEntries(kinds.map(([type, { label }]) => [type, label]));
  const head = { ...(isTyped && { type: required(choice("Type", labels)) }), name: NAME };
  const own = element("div", { class: "grid" });
  const showFields = (type) => own.replaceChildren(...fieldsOf(list.types[type]?.fields ?? {}));
  const form = openDialog({
    title: `Add a ${list.noun}`,
    action: "Add it",
    children: [...fieldsOf(head), own],
    accept(item) {
      const items = get(list.pointer) ?? [];
      if (items.some(({ name }) => name === item.name)) {
        const detail = `Another ${list.noun} has this name. Give it one of its own.`;
        throw new ProblemError({ errors: [{ pointer: "/name", detail }] });
      }
      replace(`“${item.name}” is added.`, () => {
        put(list.pointer, [...items, item]);
        list.added?.(item);
        markEdited(list.pointer);
      });
    },
  });
  if (isTyped)
    form.elements.type.addEventListener("input", ({ target }) => showFields(target.value));
  else showFields("");
}

/** A long list shows its first items, those that are searched for, and any that `reveal` names. */
export function itemList(list) {
  const items = element("div");
  const node = element("div", { class: "items", "data-pointer": list.pointer }, items);
  const all = () => get(list.pointer) ?? [];
  const made = new Map();
  const itemAt = (index) => made.get(index) ?? made.set(index, itemOf(list, index)).get(index);
  function show(wanted = "") {
    const matches = (at) => String(all()[at].name).toLowerCase().includes(wanted.toLowerCase());
    const found = [...all().keys()].filter(matches);
    const faulty = [...made.keys()].filter((at) => made.get(at).querySelector(":invalid"));
    const more = found.length - MOST_SHOWN;
    items.replaceChildren(...[...new Set([...faulty, ...found.slice(0, MOST_SHOWN)])].map(itemAt));
    if (more > 0) items.append(hint(`And ${more.toLocaleString("en")} more. Search to find one.`));
  }
  if (all().length > MOST_SHOWN) {
    const search = element("input", {
      type: "search",
      "aria-label": `Find a ${list.noun}`,
      placeholder: "Find by name",
    });
    search.addEventListener("input", () => show(search.value));
    node.prepend(search);
  }
  node.reveal = (index) => {
    if (all()[index] && !itemAt(index).isConnected) items.prepend(itemAt(index));
  };
  show();
  return node;
}

export const addButton = (list) =>
  button(`Add a ${list.noun}…`, () => askForItem(list), { id: `add-${list.noun}` });
