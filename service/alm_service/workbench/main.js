// Start the page, and save, open and export its plan.

import { send } from "./api.js";
import { byId, download } from "./dom.js";
import { drawForm } from "./form/sidebar.js";
import { checkFields, goToField } from "./problems.js";
import { faultsOf, REPORT, update } from "./results.js";
import * as store from "./store.js";
import { uploadSeveral } from "./uploads/several.js";

const TOO_LARGE = "This plan cannot be kept through a reload. Save it before you leave.";

function notify(text, { undo = false } = {}) {
  const whole = [text, !store.isKept && TOO_LARGE].filter(Boolean).join(" ");
  byId("notice-text").textContent = whole;
  byId("notice").classList.toggle("empty", !whole);
  byId("undo").hidden = !undo;
}

const fileName = (ending) =>
  `${String(store.file.settings.name).replace(/[^\p{L}\p{N}]+/gu, "-")}${ending}`;

/** Text that cannot be read is not in the plan, so a file would differ from the form. */
function isReadable() {
  const [fault] = checkFields(byId("inputs"));
  if (fault) {
    notify(`Correct the marked field first. ${fault.message}`);
    goToField(fault.field);
  }
  return !fault;
}

function save() {
  if (!isReadable()) return;
  const text = `${JSON.stringify(store.file, null, 1)}\n`;
  download(fileName(".json"), new Blob([text], { type: "application/json" }));
}

async function open({ target }) {
  const [chosen] = target.files;
  try {
    const saved = store.parsePlan(await chosen.text());
    store.replace(`${chosen.name} is open.`, () => saved);
  } catch (error) {
    notify(`${chosen.name} cannot be opened, so the plan is as it was. ${error.message}`);
  }
  target.value = "";
}

async function exportReport(format) {
  if (!isReadable()) return;
  notify("Making the report…");
  const name = fileName(`-report.${format}`);
  try {
    const call = { route: REPORT, body: { ...store.file, file_format: format } };
    const { file, sections } = await send(call, new AbortController().signal);
    const bytes = Uint8Array.from(atob(file.base64), (each) => each.charCodeAt(0));
    download(name, new Blob([bytes], { type: file.media_type }));
    const missing = sections.filter(({ problem }) => problem).map(({ title }) => `“${title}”`);
    notify(`${name} is ready${missing.length ? `, without ${missing.join(", ")}` : ""}.`);
  } catch (error) {
    notify(`There is no report. ${faultsOf(error)[0].message}`);
  }
}

let lastPressed = null;

/** The button that made the change is drawn anew, so the keyboard is put back on it. */
function replaced({ detail }) {
  drawForm();
  notify(detail, { undo: store.canUndo() });
  update(0);
  setTimeout(() =>
    (byId(lastPressed) ?? byId(store.canUndo() ? "undo" : "save")).focus({ preventScroll: true }),
  );
}

const onClick = (id, act) => byId(id).addEventListener("click", act);

onClick("retry", () => update(0));
onClick("save", save);
onClick("load", () => byId("own-files").click());
onClick("open", () => byId("plan-file").click());
onClick("export-html", () => exportReport("html"));
onClick("export-xlsx", () => exportReport("xlsx"));
onClick("example", () => store.replace("The bundled example is open.", store.example));
onClick("undo", store.undo);
onClick("dismiss", () => byId("notice").classList.add("empty"));
byId("plan-file").addEventListener("change", open);
byId("own-files").addEventListener("change", ({ target }) => {
  if (target.files.length) uploadSeveral([...target.files]);
  target.value = "";
});
byId("inputs").addEventListener("submit", (event) => event.preventDefault());
byId("controls").open = !matchMedia("(max-width: 56rem)").matches;
addEventListener(
  "click",
  ({ target }) => {
    if (target.matches("button:not(dialog *)"))
      lastPressed = target.id === "undo" ? "save" : target.id;
  },
  true,
);
addEventListener("beforeunload", (event) => store.isKept || event.preventDefault());
store.events.addEventListener("replace", replaced);
store.events.addEventListener("change", () => {
  notify("");
  byId("classes").refresh();
  byId("currencies").refresh();
  update();
});

store.restore();
drawForm();
update(0);
