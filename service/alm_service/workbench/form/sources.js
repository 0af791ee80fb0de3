// Where each part of the plan came from, and the buttons that replace it.

import { curlBlock } from "../curl.js";
import { button, element, warningList } from "../dom.js";
import { file } from "../store.js";
import { callOf } from "../uploads/upload.js";
import { counted, label, reworded } from "../words.js";

export const action = (id, text, onClick, name = text) =>
  button(text, onClick, { id, "aria-label": name });
export const uploadButton = (part, noun, onClick) =>
  action(`upload-${part}`, "Upload…", onClick, `Upload ${noun}`);

/** Says where a part of the plan came from and, for an upload, how it was read. */
export function sourceOf(part, contents) {
  const source = file.sources[part] ?? {};
  const { conventions = {}, warnings = [] } = source;
  const origin = source.file ?? (source.example ? "The bundled example" : source.note);
  const node = element(
    "div",
    { class: "source" },
    element("p", {}, [origin, contents].filter(Boolean).join(": ")),
  );
  const call = callOf(source);
  const lines = Object.entries(conventions).map(([topic, how]) =>
    element("p", {}, `${label(topic)}: ${how}`),
  );
  if (lines.length || warnings.length) {
    const title = `How it was read${warnings.length ? `, with ${counted(warnings.length, "warning")}` : ""}`;
    const parts = [
      warningList(warnings.map(reworded)),
      ...lines,
      ...(call ? [curlBlock(call)] : []),
    ];
    node.append(element("details", {}, element("summary", {}, title), ...parts));
  }
  return node;
}
