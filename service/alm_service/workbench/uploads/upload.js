// The dialog that reads a file. Whatever changes a value is asked for, and a warning is shown
// before the file is used.

import { ProblemError, send } from "../api.js";
import { element, warningList } from "../dom.js";
import { fieldsOf, openDialog, showRefusal, valuesOf } from "../form/dialog.js";
import { choice, labelled, required, text } from "../form/fields.js";
import { clearProblems } from "../problems.js";
import { reworded } from "../words.js";
import { firstRows, offerColumns, offerSheets } from "./preview.js";

const AS_SHOWN = { placeholder: "As the file shows" };
const LAYOUT = {
  rows: text("Rows, with the header", { placeholder: "Such as 5-40" }),
  where: text("Only rows where", { placeholder: "Such as Type:Bond|Bill" }),
  date_order: choice(
    "Order of day and month",
    { day_first: "Day first", month_first: "Month first" },
    AS_SHOWN,
  ),
  decimal_mark: choice("Decimal mark", { point: "Point", comma: "Comma" }, AS_SHOWN),
  separator: choice(
    "Separator",
    { comma: "Comma", semicolon: "Semicolon", tab: "Tab", pipe: "Pipe" },
    AS_SHOWN,
  ),
  encoding: text("Encoding", { placeholder: "Such as cp1252" }),
};
const COMMON = ["sheet", ...Object.keys(LAYOUT)];

const calls = new WeakMap();

/** The import that gave a source, until the page is left or the change is undone. */
export const callOf = (source) => calls.get(source);

export const columnChoice = (label, holding = "numbers") =>
  choice(label, {}, { ...AS_SHOWN, columns: holding });

const given = (options) =>
  Object.entries(options).filter(([, value]) => value !== undefined && value !== "");
const layoutOf = (values) => Object.fromEntries(COMMON.map((name) => [name, values[name]]));

/** The service reads the first of several columns, with a warning. Here one must be chosen. */
function requireOneColumn({ warnings }, form) {
  const several = warnings.find(({ code }) => code === "several-columns");
  if (several && form.elements.column)
    throw new ProblemError({ errors: [{ pointer: "/column", detail: several.message }] });
}

function watchFile(form, shown) {
  const { file, sheet } = form.elements;
  let reading = new AbortController();
  async function look({ target }) {
    if (target !== file && !COMMON.includes(target.name)) return;
    reading.abort();
    const { signal } = (reading = new AbortController());
    if (target === file) offerSheets(sheet, []);
    const isNewTable = [file, sheet].includes(target);
    // Otherwise the change may come from a press on the button, which must not move from under it.
    if (isNewTable) {
      offerColumns(form, null);
      clearProblems(form);
      shown.replaceChildren();
    }
    if (!file.files[0]) return;
    form.setAttribute("aria-busy", "true");
    try {
      const query = given(layoutOf(valuesOf(form)));
      const { sheets } = await send(
        { route: "imports/preview", file: file.files[0], query },
        signal,
      );
      signal.throwIfAborted();
      if (target === file) offerSheets(sheet, sheets);
      if (sheets.length > 1) return;
      if (isNewTable || !form.querySelector("[data-columns] option + option"))
        offerColumns(form, sheets[0]);
      shown.replaceChildren(firstRows(sheets[0]));
    } catch (error) {
      if (!signal.aborted) showRefusal(form, error);
    } finally {
      if (!signal.aborted) form.removeAttribute("aria-busy");
    }
  }
  form.addEventListener("change", look);
  offerSheets(sheet, []);
}

/**
 * `query(values)` gives the import's own options. `refine(answer, values, signal)` may ask for more,
 * and return it with more `warnings`. `take(answer, source, values)` puts it in the plan.
 */
export function uploadDialog({
  title,
  route,
  fields,
  more = {},
  ignore = [],
  query,
  refine,
  take,
}) {
  const file = element("input", { type: "file", name: "file", required: "" });
  const [shown, cautions] = [
    element("div", { class: "preview" }),
    element("div", { role: "alert" }),
  ];
  let seen = null; // the warnings that are on show
  const form = openDialog({
    title,
    action: "Use this file",
    wide: true,
    children: [
      labelled("File (CSV, TSV or Excel)", file),
      ...fieldsOf({ sheet: required(choice("Sheet", {})) }),
      shown,
      element("div", { class: "grid" }, ...fieldsOf(fields)),
      element(
        "details",
        {},
        element("summary", {}, "If it is not read as it should be"),
        element("div", { class: "grid" }, ...fieldsOf({ ...more, ...LAYOUT })),
      ),
      cautions,
    ],
    async accept(values, signal) {
      const call = {
        route,
        file: file.files[0],
        query: given({ ...layoutOf(values), ...query(values) }),
      };
      let answer = await send(call, signal);
      requireOneColumn(answer, form);
      if (refine) answer = await refine(answer, values, signal);
      signal.throwIfAborted();
      const warnings = answer.warnings
        .filter(({ code }) => !ignore.includes(code))
        .map(({ message }) => message);
      if (warnings.length && seen !== String(warnings)) {
        seen = String(warnings);
        cautions.replaceChildren(warningList(warnings.map(reworded)));
        submit.textContent = "Use it all the same";
        submit.scrollIntoView({ block: "nearest" });
        return false;
      }
      const { conventions, date } = answer;
      const source = { file: call.file.name, ...(date && { date }), conventions, warnings };
      calls.set(source, call);
      form.parentElement.close();
      take(answer, source, values);
    },
  });
  const submit = form.querySelector(".primary");
  for (const [name, { columns }] of Object.entries({ ...fields, ...more }))
    if (columns) form.elements[name].dataset.columns = columns;
  form.addEventListener("input", () => {
    seen = null;
    cautions.replaceChildren();
    submit.textContent = "Use this file";
  });
  watchFile(form, shown);
}
