// Put each problem beside the field that it points at. A field has its pointer in `data-pointer`.

import { element } from "./dom.js";
import { reworded } from "./words.js";

let count = 0;

function markField(field, message) {
  if (field.hasAttribute("aria-invalid")) return { field, message };
  const id = `problem-${count++}`;
  const note = element("p", { id, class: "problem field-problem", role: "alert" }, message);
  (field.closest(".field") ?? field).append(note);
  field.setAttribute("aria-invalid", "true");
  field.setAttribute("aria-errormessage", id);
  for (let at = field.closest("details"); at; at = at.parentElement.closest("details"))
    at.open ||= at.id !== "controls";
  return { field, message };
}

export function clearProblems(form) {
  for (const note of form.querySelectorAll(".field-problem")) note.remove();
  for (const field of form.querySelectorAll("[aria-invalid]")) {
    field.removeAttribute("aria-invalid");
    field.removeAttribute("aria-errormessage");
  }
}

/** Marks the fields whose text cannot be read, and returns them with their messages. */
export function checkFields(form) {
  const isFaulty = (field) => field.validity.customError || field.type === "file";
  const invalid = [...form.querySelectorAll("input:invalid, select:invalid, textarea:invalid")];
  return invalid.filter(isFaulty).map((field) => markField(field, field.validationMessage));
}

/** The field with the longest pointer that leads to `pointer`. */
function fieldAt(form, pointer) {
  let found = null;
  let path = "";
  for (const step of pointer.split("/").slice(1)) {
    found?.reveal?.(Number(step));
    path += `/${step}`;
    found = form.querySelector(`[data-pointer="${CSS.escape(path)}"]:not(:disabled)`) ?? found;
  }
  return found;
}

/** Marks the fields that a problem points at. Returns each message, with its field if it has one. */
export function placeProblem(form, { errors, detail }) {
  return (errors ?? [{ pointer: "", detail }]).map(({ pointer, detail }) => {
    const field = fieldAt(form, pointer);
    const rest = pointer
      .slice(field?.dataset.pointer.length ?? 0)
      .split("/")
      .slice(1);
    const isNamed = rest.length === 0 || !/^This\b/.test(detail);
    const message = reworded(isNamed ? detail : `${rest.join(", ")}: ${detail}`);
    return field ? markField(field, message) : { message };
  });
}

export function goToField(field) {
  for (let at = field.closest("details"); at; at = at.parentElement.closest("details"))
    at.open = true;
  (field.matches("input, select, textarea")
    ? field
    : field.querySelector("input, select, button")
  )?.focus();
  field.scrollIntoView({ block: "center" });
}
