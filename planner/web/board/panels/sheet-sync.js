// A spreadsheet is dropped on the page or chosen, and its differences are shown before anything is sent.

import { cancel } from "../actions.js";
import { byId, fill, find, h } from "../dom.js";
import { capital, count, messageOf } from "../format.js";
import { syncLineUp } from "../service/api.js";
import { leavePast } from "../service/past-plans.js";
import { currentView, state } from "../store.js";
import { blockButtons, form, openActionForm, showProblem } from "./action-dialog.js";
import { list } from "./components.js";
import { checkbox, checkedIn, input, textOf } from "./fields.js";
import { toast } from "./toast.js";

const MAX_LISTED = 2000;

export function offerSheetSync() {
  const chooser = find("#sheet-file", HTMLInputElement);
  byId("choose-sheet").addEventListener("click", () => chooser.click());
  chooser.addEventListener("change", () => {
    take([...(chooser.files ?? [])]);
    chooser.value = "";
  });
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    byId("drop-hint").hidden = false;
  });
  addEventListener("dragleave", (event) => {
    if (!event.relatedTarget) byId("drop-hint").hidden = true;
  });
  addEventListener("drop", (event) => {
    byId("drop-hint").hidden = true;
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    take([...event.dataTransfer.files]);
  });
}

/** @param {File[]} files */
async function take(files) {
  if (!state.live || files.length === 0) return;
  if (files.length > 1) return toast("Drop one spreadsheet at a time: it is compared with the one before it.");
  try {
    // Read once, so that what is applied is what was shown, even if the file is saved again meanwhile.
    review(files[0].name, await files[0].arrayBuffer());
  } catch (error) {
    toast(`${files[0].name} cannot be read. ${messageOf(error)}`);
  }
}

/** @type {(name: string, table: ArrayBuffer) => void} */
function review(name, table) {
  const differences = h("div", { id: "differences" });
  const settings = h("details", {}, h("summary", {}, "How to read it"), readingFields());
  /** @type {{answer: Api.LineUp, query: import("../service/api.js").Query} | null} */
  let shown = null;
  let latestRequest = 0;

  async function compare() {
    latestRequest += 1;
    const [request, query] = [latestRequest, { name, ...readingOptions() }];
    const isCurrent = () => request === latestRequest && differences.isConnected;
    blockButtons(true);
    showProblem(null);
    differences.replaceChildren(h("p.note", {}, "Comparing…"));
    try {
      const answer = await syncLineUp(table, query);
      if (!isCurrent()) return;
      shown = { answer, query };
      fill(differences, differencesOf(answer));
      blockButtons(answer.events.length + answer.missing.length === 0);
    } catch (error) {
      if (!isCurrent()) return;
      differences.replaceChildren();
      settings.toggleAttribute("open", true);
      showProblem(error);
    }
  }

  leavePast();
  openActionForm({
    title: `Differences in ${name}`,
    content: [differences, settings],
    wide: true,
    onChange(changed) {
      if (changed == null || (changed instanceof Node && settings.contains(changed))) compare();
    },
    actions() {
      if (!shown) return [];
      const { answer, query } = shown;
      const ticked = answer.missing.filter(({ call_id }) => checkedIn(form, "missing").includes(call_id));
      const cancellations = ticked.map(({ call_id, ship }) => cancel({ call_id, name: ship }));
      const all = ticked.length > 0 && ticked.length === answer.missing.length;
      if (answer.events.length + ticked.length === 0) throw new Error("Nothing has changed, and no call is ticked.");
      const sync = {
        key: "sheet",
        label: `Sync ${name}: ${count(answer.changes.length + (all ? ticked.length : 0), "change")}`,
        events: [...answer.events, ...(all ? cancellations.flatMap(({ events }) => events) : [])],
        send: () => syncLineUp(table, { ...query, apply: true, cancel_missing: all }),
      };
      return all ? [sync] : [sync, ...cancellations];
    },
  });
}

/** @param {Api.LineUp} answer */
function differencesOf({ changes, missing, notes }) {
  const { zone } = currentView();
  /** @param {Api.LineUp["missing"][number]} call */
  const offer = ({ call_id, ship, eta }) =>
    checkbox(["Cancel ", h("strong", {}, ship), eta && `, due ${zone.moment(Date.parse(eta))}`], "missing", call_id);
  return [
    h("h3", {}, changes.length ? count(changes.length, "change") : "No cell has changed since the last sheet"),
    list(changes, ({ kind, text }) => [h(`span.tag.is-${kind}`, {}, capital(kind)), h("span", {}, text)], MAX_LISTED),
    missing.length > 0 && [
      h("h3", {}, `${count(missing.length, "call")} no longer in the sheet; unticked ones stay in the plan`),
      list(missing, offer, MAX_LISTED),
    ],
    notes.length > 0 && [h("h3", {}, "Notes"), list(notes, (note) => h("span.note", {}, note))],
  ];
}

/** The settings that the command line has as flags, which the service's messages name. */
function readingFields() {
  /** @type {(label: string, name: string, choices: Record<string, string>) => HTMLElement} */
  const choice = (label, name, choices) =>
    h(
      "label",
      {},
      label,
      h(
        "select",
        { name },
        Object.entries(choices).map(([value, text]) => h("option", { value }, text)),
      ),
    );
  return h(
    "div.columns",
    {},
    choice("Dates (--day-first, --month-first)", "day_first", {
      "": "Work it out",
      true: "Day first",
      false: "Month first",
    }),
    choice("Decimal mark (--decimal)", "decimal", { "": "Work it out", ",": "Comma", ".": "Point" }),
    input("Time zone (--timezone)", "timezone", { placeholder: currentView().zone.name }),
    input("Worksheet (--sheet)", "sheet"),
    input("Columns (--column), with semicolons", "column", { placeholder: "eta=Arrival; moves=Boxes" }),
    input("Encoding (--encoding)", "encoding"),
    checkbox("Leave out rows that cannot be read (--skip-bad-rows)", "skip_bad_rows", "true"),
  );
}

function readingOptions() {
  const names = ["day_first", "decimal", "timezone", "sheet", "encoding", "skip_bad_rows"];
  const column = (textOf(form, "column") ?? "").split(";").flatMap((pair) => pair.trim() || []);
  return { ...Object.fromEntries(names.map((name) => [name, textOf(form, name)])), column };
}
