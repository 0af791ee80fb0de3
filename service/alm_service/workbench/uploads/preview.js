// What is in a file, as /v1/imports/preview finds it, and the choices that it offers.

import { table } from "../dom.js";
import { setOptions } from "../form/fields.js";

const [ROWS_SHOWN, COLUMNS_SHOWN, LONGEST_HEADER] = [6, 12, 110];

/** By name, so that no number is taken for a sheet's place. With several, none is assumed. */
export function offerSheets(select, sheets) {
  const named = sheets.filter(({ name }) => name !== null);
  const option = ({ name, visible }) => [name, visible ? name : `${name} (hidden)`];
  setOptions(select, named.map(option), named.length > 1 && "Choose…");
  select.disabled = select.closest(".field").hidden = named.length < 2;
}

/** A field with `data-columns` chooses among all the columns, or among those of numbers. */
export function offerColumns(form, sheet) {
  const columns = sheet?.tables[0]?.columns ?? [];
  // The imports try a header before a number, so a column headed "2" would pass for the second.
  const names = (header) =>
    /^[^:;|]+$/.test(header) &&
    header.length <= LONGEST_HEADER &&
    columns.filter((each) => each.header.toLowerCase() === header.toLowerCase()).length === 1;
  const option = ({ number, header }) => [
    names(header) ? header : number,
    `${number}. ${header.slice(0, LONGEST_HEADER)}`,
  ];
  for (const select of form.querySelectorAll("[data-columns]")) {
    const fits = ({ holds }) => select.dataset.columns === "any" || holds === "numbers";
    setOptions(select, columns.filter(fits).map(option), "As the file shows");
  }
}

export function firstRows({ first_rows, row_count, tables }) {
  const header = first_rows.findIndex(({ number }) => number === tables[0]?.header_row);
  const from = Math.max(header - 2, 0);
  const rows = first_rows.slice(from, Math.max(header, 0) + ROWS_SHOWN);
  const width = Math.min(Math.max(0, ...rows.map(({ cells }) => cells.length)), COLUMNS_SHOWN);
  const places = [...Array(width).keys()];
  return table({
    title: `${rows.length} of its ${row_count.toLocaleString("en")} rows`,
    headings: ["Row", ...places.map((at) => String(at + 1))],
    text: rows.map(({ number, cells }) => [String(number), ...places.map((at) => cells[at] ?? "")]),
  });
}
