// The dialog that reads a file. Whatever changes a value is asked for, and a warning is shown
// before the file is used.

import { ProblemError, send } from "../api.js";
import { element, folded, hint, warningList } from "../dom.js";
import { closed, fieldsOf, openDialog, showRefusal, valuesOf } from "../form/dialog.js";
import { choice, labelled, required, text } from "../form/fields.js";
import { clearProblems } from "../problems.js";
import { escaped, steps } from "../store.js";
import { reworded } from "../words.js";
import { AS_SHOWN, recalled, remember } from "./choices.js";
import { firstRows, offerColumns, offerSheets } from "./preview.js";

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
const SEVERAL_COLUMNS = "This file has several columns that would fit. Choose the one to read.";
const LABELS_A_ROW = /^(years?|terms?|times?|periods?|months?|dates?|t)\b/i;
const COMMON = ["sheet", ...Object.keys(LAYOUT)];

const calls = new WeakMap();

/** The import that gave a source, until the page is left or the change is undone. */
export const callOf = (source) => calls.get(source);

const given = (options) =>
  Object.entries(options).filter(([, value]) => value !== undefined && value !== "");
const layoutOf = (values) => Object.fromEntries(COMMON.map((name) => [name, values[name]]));

/** The service reads the first of several columns, with a warning. Here one must be chosen. */
function requireOneColumn({ warnings }, form) {
  const several = warnings.find(({ code }) => code === "several-columns");
  if (several && form.elements.column)
    throw new ProblemError({ errors: [{ pointer: "/column", detail: SEVERAL_COLUMNS }] });
}

/** The headers of the column that was chosen, and of the others that might hold amounts. */
function columnsRead({ column }) {
  if (!column?.value) return {};
  const header = ({ text }) => text.replace(/^\d+\. /, "");
  const others = [...column.options].filter(({ value, selected }) => value && !selected);
  return {
    chosen_column: header(column.selectedOptions[0]),
    other_columns: others
      .map(header)
      .filter((each) => !LABELS_A_ROW.test(each))
      .slice(0, 20)
      .join("\n"),
  };
}

/** Columns and sheets are offered only once a file is read, so earlier choices are put back then. */
function chooseAgain(selects, earlier) {
  for (const select of selects)
    if ([...select.options].some(({ value }) => value === earlier[select.name]))
      select.value = earlier[select.name];
}

/** A list from which to say what one of the file's own labels means. */
function labelField(label, { option, choices }, initial) {
  const spec = required(choice(`“${label}” is`, choices, { initial }));
  const [field] = fieldsOf({ [`label_${label}`]: spec });
  field.querySelector("select").dataset.pointer = `/${option}/${escaped(label)}`;
  return field;
}

/** Offers a list for each label that a refusal points at, and says whether there were any. */
function askAboutLabels(error, labels, place, earlier) {
  const start = `/${labels?.option}/`;
  const isNew = ({ pointer }) =>
    pointer.startsWith(start) && !place.querySelector(`[data-pointer="${CSS.escape(pointer)}"]`);
  const unknown = (error.problem?.errors ?? [])
    .filter(isNew)
    .map(({ pointer }) => steps(pointer)[1]);
  if (!unknown.length) return false;
  if (!place.children.length) place.before(hint("Say what these labels in the file stand for."));
  place.append(...unknown.map((each) => labelField(each, labels, earlier[`label_${each}`])));
  place.querySelector("select:invalid")?.focus();
  return true;
}

function watchFile(form, shown, earlier) {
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
    if (!file.files[0] || /\.xml$/i.test(file.files[0].name)) return; // XTbML has no rows to show
    form.setAttribute("aria-busy", "true");
    try {
      const query = given(layoutOf(valuesOf(form)));
      const { sheets } = await send(
        { route: "imports/preview", file: file.files[0], query },
        signal,
      );
      signal.throwIfAborted();
      if (target === file) offerSheets(sheet, sheets);
      if (sheets.length > 1) {
        chooseAgain([sheet], earlier);
        return target === file && sheet.value ? await look({ target: sheet }) : undefined;
      }
      if (isNewTable || !form.querySelector("[data-columns] option + option")) {
        offerColumns(form, sheets[0]);
        chooseAgain(form.querySelectorAll("[data-columns]"), earlier);
      }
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
 * `chosen` is a file that is already picked. `query(values)` gives the import's own options.
 * `labels` names the option that explains a file's own labels, and its choices.
 * With `notesColumns`, the source says which columns of amounts were left unread.
 * `refine(answer, values, signal)` may ask for more, and return it with more `warnings`.
 * `take(answer, source, values)` puts it in the plan. The promise is kept when all of that is done,
 * or the dialog is cancelled.
 */
export function uploadDialog({
  title,
  chosen,
  route,
  fields,
  more = {},
  labels,
  notesColumns = false,
  ignore = [],
  query,
  refine,
  take,
}) {
  const rare = { ...more, ...LAYOUT };
  const earlier = recalled(title, { ...fields, ...more });
  const isRecalled = (specs) => Object.keys(specs).some((name) => name in earlier);
  const withEarlier = ([name, spec]) => [
    name,
    spec.columns ? spec : { ...spec, initial: earlier[name] ?? spec.initial },
  ];
  const grid = (specs) =>
    element(
      "div",
      { class: "grid" },
      ...fieldsOf(Object.fromEntries(Object.entries(specs).map(withEarlier))),
    );
  const file = element("input", { type: "file", name: "file", required: "" });
  const shown = element("div", { class: "preview" });
  const labelFields = element("div", { class: "grid" });
  const cautions = element("div", { role: "alert" });
  let seen = null; // the warnings that are on show
  let taking;

  async function accept(values, signal) {
    const options = given({ ...layoutOf(values), ...query(values) });
    const call = { route, file: file.files[0], query: options };
    let answer;
    try {
      answer = await send(call, signal);
    } catch (error) {
      if (askAboutLabels(error, labels, labelFields, earlier)) return false;
      throw error;
    }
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
    const { date, stated_value } = answer;
    const conventions = { ...answer.conventions, ...(notesColumns && columnsRead(form.elements)) };
    const source = {
      file: call.file.name,
      ...(date && { date }),
      conventions,
      warnings,
      stated_value,
    };
    calls.set(source, call);
    remember(title, { ...fields, ...more }, values);
    form.parentElement.close();
    taking = take(answer, source, values);
  }

  const form = openDialog({
    title,
    action: "Use this file",
    wide: true,
    children: [
      labelled("File (CSV, TSV or Excel)", file),
      ...fieldsOf({ sheet: required(choice("Sheet", {})) }),
      shown,
      grid(fields),
      ...(isRecalled(fields) ? [hint("These answers are from your last upload. Check them.")] : []),
      labelFields,
      folded("If it is not read as it should be", isRecalled(rare), [grid(rare)]),
      cautions,
    ],
    accept,
  });
  const submit = form.querySelector(".primary");
  for (const [name, { columns }] of Object.entries({ ...fields, ...more }))
    if (columns) form.elements[name].dataset.columns = columns;
  form.addEventListener("input", () => {
    seen = null;
    cautions.replaceChildren();
    submit.textContent = "Use this file";
  });
  watchFile(form, shown, earlier);
  if (chosen) {
    const picked = new DataTransfer();
    picked.items.add(chosen);
    file.files = picked.files;
    file.dispatchEvent(new Event("change", { bubbles: true }));
  }
  return closed(form).then(() => taking);
}
