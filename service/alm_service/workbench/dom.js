// Build elements. Strings become text nodes, so nothing a user typed is ever parsed as HTML.

export const byId = (id) => document.getElementById(id);

export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export const fromTemplate = (id) => byId(id).content.cloneNode(true);

export function button(text, onClick, attributes = {}) {
  const node = element("button", { type: "button", ...attributes }, text);
  node.addEventListener("click", onClick);
  return node;
}

export const hint = (text) => element("p", { class: "hint" }, text);
export const row = (...children) => element("div", { class: "row" }, ...children);

/** What is rarely needed, out of the way unless it is in use. */
export const folded = (title, isInUse, children) =>
  element(
    "details",
    { class: "rare", ...(isInUse && { open: "" }) },
    element("summary", {}, title),
    ...children,
  );

/** A table that scrolls by keyboard. Each row's first cell is its heading. */
export function table({ title, headings, text, numeric = [] }) {
  const cell = (tag, content, at, more) =>
    element(tag, { class: numeric[at] ? "number" : "", ...more }, content);
  const heading = (content, at) => cell("th", content, at, { scope: "col" });
  const entry = (content, at) =>
    at ? cell("td", content, at) : cell("th", content, at, { scope: "row" });
  const content = element(
    "table",
    {},
    element("caption", {}, title),
    element("thead", {}, element("tr", {}, ...headings.map(heading))),
    element("tbody", {}, ...text.map((cells) => element("tr", {}, ...cells.map(entry)))),
  );
  const region = { class: "table", role: "group", tabindex: 0, "aria-label": title };
  return element("div", region, content);
}

export function warningList(messages) {
  const item = (message) => element("li", {}, element("strong", {}, "Warning. "), message);
  return element("ul", { class: "warnings" }, ...messages.map(item));
}

export function download(name, blob) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
