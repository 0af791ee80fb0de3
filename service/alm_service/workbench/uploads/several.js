// Load several files at once: say what each one is, then answer its questions in turn.

import { ProblemError } from "../api.js";
import { hint } from "../dom.js";
import { askForMatches, hasUnmatched } from "../form/classes.js";
import { askAboutCurrencies, currenciesNeedMore } from "../form/currencies.js";
import { closed, fieldsOf, openDialog } from "../form/dialog.js";
import { choice, required } from "../form/fields.js";
import { uploadAssumptions, uploadHoldings } from "./assets.js";
import { SLOTS, uploadCurve, uploadPriceIndex } from "./curves.js";
import { uploadCashFlows } from "./liability.js";
import { uploadMembers } from "./members.js";

const curve = (part) => (chosen) => uploadCurve(SLOTS[part], chosen);

/** In the order in which they are read. One that is `with` another is asked for by that one. */
const KINDS = {
  liability: { label: "The liability’s cash flows", upload: uploadCashFlows },
  included: { label: "The inflation already in those cash flows", with: "liability" },
  members: { label: "Members", upload: uploadMembers },
  mortality: { label: "Those members’ mortality", with: "members" },
  liability_curve: {
    label: "The liability’s own discount curve",
    upload: curve("liability_curve"),
  },
  liability_inflation: {
    label: "The liability’s own inflation",
    upload: curve("liability_inflation"),
  },
  curve: { label: "The market’s nominal curve", upload: curve("curve") },
  inflation: { label: "The market’s inflation curve", upload: curve("inflation") },
  real_curve: { label: "The market’s real curve", upload: curve("real_curve") },
  price_history: {
    label: "The price index",
    upload: (chosen) => uploadPriceIndex(SLOTS.price_history, chosen),
  },
  holdings: { label: "Holdings", upload: uploadHoldings },
  model: { label: "Capital market assumptions", upload: uploadAssumptions },
};

// Words in a file's name. The first that fits is offered, and the user confirms it.
const SIGNS = [
  ["mortality", /mortality|life.?table/],
  ["members", /member|census/],
  ["model", /assumption|cma|views/],
  ["holdings", /holding|custod|portfolio|asset/],
  ["liability_curve", /discount/],
  ["liability", /cash.?flow|benefit|liabilit|payment/],
  ["price_history", /index|history/],
  ["inflation", /inflation|breakeven|[cr]pi/],
  ["real_curve", /real/],
  ["curve", /curve|yield|gilt|treasur|nominal|rates|spot/],
];

const guess = ({ name }) => SIGNS.find(([, words]) => words.test(name.toLowerCase()))?.[0];

/** The files by kind. Only cash flows may come more than once, as further tranches. */
function byKind(files, values) {
  const found = {};
  const refuse = (at, detail) => {
    throw new ProblemError({ errors: [{ pointer: `/file-${at}`, detail }] });
  };
  files.forEach((each, at) => {
    const kind = values[`file-${at}`];
    const needed = KINDS[kind]?.with;
    if (kind === "none") return;
    if (found[kind] && kind !== "liability") refuse(at, "Another file is this already.");
    if (needed && !Object.values(values).includes(needed))
      refuse(at, `This goes with “${KINDS[needed].label}”, and no file is that.`);
    (found[kind] ??= []).push(each);
  });
  return found;
}

/** Cancelling one file's dialog passes over that file. */
async function uploadInTurn(found) {
  for (const [kind, { upload }] of Object.entries(KINDS)) {
    const partner = Object.keys(KINDS).find((other) => KINDS[other].with === kind);
    for (const chosen of (upload && found[kind]) || []) await upload(chosen, found[partner]?.[0]);
  }
  if (hasUnmatched()) await closed(askForMatches());
  if (currenciesNeedMore()) askAboutCurrencies();
}

export function uploadSeveral(files) {
  const labels = Object.entries(KINDS).map(([kind, { label }]) => [kind, label]);
  const options = { ...Object.fromEntries(labels), none: "Leave it out" };
  const specs = files.map((each, at) => [
    `file-${at}`,
    required(choice(each.name, options, { initial: guess(each) })),
  ]);
  const form = openDialog({
    title: "What is in each file?",
    action: "Read them",
    children: [
      ...fieldsOf(Object.fromEntries(specs)),
      hint("These are guessed from the files’ names. Each file is shown before it is used."),
    ],
    accept(values) {
      const found = byKind(files, values);
      form.parentElement.close();
      uploadInTurn(found);
    },
  });
}
