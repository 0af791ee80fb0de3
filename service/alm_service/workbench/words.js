// The routes' messages in a reader's words, by the report's own glossary.

import { opening } from "./opening.js";

const { pattern, glossary } = opening.words;
const capital = (text) => text.slice(0, 1).toUpperCase() + text.slice(1);
const replacement = (_, quoted, name) => quoted ?? glossary[name] ?? name.replaceAll("_", " ");

export const reworded = (message) =>
  capital(message.replace(new RegExp(pattern, "g"), replacement));

/** An API name, such as `fixed_bond`, as a label. */
export const label = (name) => capital(name.replaceAll("_", " "));

export const counted = (count, noun) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
