// Ask for each section of the report whenever the plan changes, and draw it.

import { calculate, ProblemError } from "./api.js";
import { byId } from "./dom.js";
import { opening } from "./opening.js";
import { Panel } from "./panel.js";
import { checkFields, clearProblems, placeProblem } from "./problems.js";
import { file } from "./store.js";
import { reworded } from "./words.js";

export const REPORT = "reports/plan";
const TYPING_PAUSE_MS = 350;

const form = byId("inputs");
const panels = Object.entries(opening.sections).map(([name, title]) => new Panel(name, title));
// The summary draws on all the others, so it is asked for last. It is shown under the position.
byId("results").append(...panels.map(({ node }) => node));
byId("position").after(byId("summary"));

let current = new AbortController();
let timer;

function say(status, { retry = false } = {}) {
  byId("status").textContent = status;
  byId("retry").hidden = !retry;
}

export function faultsOf(error) {
  if (error instanceof ProblemError) return placeProblem(form, error.problem);
  reportError(error);
  return [{ message: `The page failed: ${error.message}` }];
}

/** The requests that the service made for a section, as anyone could make them. */
function callsOf({ requests }, { plan, model }) {
  const parts = { ...plan, model };
  const whole = (shared, body) => ({
    ...Object.fromEntries(shared.map((name) => [name, parts[name]])),
    ...body,
  });
  return requests.map(({ route, shared, body }) => ({ route, body: whole(shared, body) }));
}

function failAll(faults, calls = []) {
  const [first, ...rest] = panels;
  const isMarked = faults.some(({ field }) => field);
  first.fail(faults, calls);
  for (const panel of rest) panel.fail([]);
  say(isMarked ? "No results. Correct the marked field." : "No results.", { retry: !isMarked });
}

/** One panel after another, so that the page has one calculation in flight at most. */
async function recalculate({ signal }) {
  clearProblems(form);
  const unreadable = checkFields(form);
  if (unreadable.length) return failAll(unreadable);
  const [saved, shown] = [structuredClone(file), new Set()];
  let failed = false;
  for (const panel of panels) {
    const call = { route: REPORT, body: { ...saved, sections: [panel.name] } };
    try {
      const {
        sections: [section],
        warnings,
      } = await calculate(call, signal);
      if (section.problem) throw new ProblemError(section.problem, call);
      const fresh = warnings
        .map(({ message }) => reworded(message))
        .filter((each) => !shown.has(each));
      await panel.show(section, fresh, callsOf(section, saved), signal);
      for (const message of fresh) shown.add(message);
    } catch (error) {
      if (signal.aborted) return;
      if (panel === panels[0]) return failAll(faultsOf(error), [call]);
      panel.fail(faultsOf(error), [call]);
      failed = true;
    }
  }
  say(failed ? "Some results are missing." : "Results are up to date.", { retry: failed });
}

/** Marks every result as old at once, and drops the requests that were under way. */
export function update(delay = TYPING_PAUSE_MS) {
  current.abort();
  current = new AbortController();
  for (const panel of panels) panel.wait();
  say("Updating…");
  clearTimeout(timer);
  timer = setTimeout(recalculate, delay, current);
}
