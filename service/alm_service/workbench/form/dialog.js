// A dialog of fields. Nothing typed in it reaches the plan until it is accepted.

import { ProblemError } from "../api.js";
import { button, element } from "../dom.js";
import { checkFields, clearProblems, placeProblem } from "../problems.js";
import { control, labelled } from "./fields.js";

/** Fields from specs by name. A spec's `when(values)` says whether it applies. */
export function fieldsOf(specs) {
  return Object.entries(specs).map(([name, spec]) => {
    const node = Object.assign(control(spec, spec.initial), { name, when: spec.when });
    node.dataset.pointer = `/${name}`;
    return labelled(spec.label, node);
  });
}

const controlsOf = (form) => [...form.elements].filter((each) => each.read);

/** The values of the fields that apply and are filled in. */
export function valuesOf(form) {
  const read = controlsOf(form).map((each) => [each.name, each.disabled ? undefined : each.read()]);
  return Object.fromEntries(read.filter(([, value]) => value !== undefined));
}

export function showWhatApplies(form) {
  for (const each of controlsOf(form).filter(({ when }) => when))
    each.disabled = each.closest(".field").hidden = !each.when(valuesOf(form));
}

/** Shows a refusal beside its fields, and what points at none above the buttons. */
export function showRefusal(form, error) {
  if (!(error instanceof ProblemError)) throw error;
  const note = (text) => element("p", { class: "problem field-problem", role: "alert" }, text);
  const loose = placeProblem(form, error.problem).filter(({ field }) => !field);
  form.querySelector(".actions").before(...loose.map(({ message }) => note(message)));
}

/** `accept(values, signal)` closes the dialog, unless it returns false or throws a problem. */
export function openDialog({ title, action, children, accept, wide = false }) {
  const submit = element("button", { class: "primary" }, action);
  const actions = element(
    "div",
    { class: "row actions" },
    submit,
    button("Cancel", () => dialog.close()),
  );
  const form = element("form", { novalidate: "", autocomplete: "off" });
  const dialog = element("dialog", { "aria-label": title, class: wide ? "wide" : "" }, form);
  let work = new AbortController();

  form.append(element("h2", {}, title), ...children, actions);
  form.addEventListener("input", () => {
    work.abort();
    showWhatApplies(form);
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    work.abort();
    const { signal } = (work = new AbortController());
    clearProblems(form);
    const values = valuesOf(form);
    try {
      if (!checkFields(form).length && (await accept(values, signal)) !== false) dialog.close();
    } catch (error) {
      if (!signal.aborted) showRefusal(form, error);
    }
    form.querySelector("[aria-invalid]")?.focus();
  });
  dialog.addEventListener("close", () => {
    work.abort();
    dialog.remove();
  });
  document.body.append(dialog);
  showWhatApplies(form);
  dialog.showModal();
  return form;
}

/** A promise that is kept when the dialog of this form closes. */
export const closed = (form) =>
  new Promise((done) => form.parentElement.addEventListener("close", done));
