// The model that is being worked on. It outlasts a look at a result, and a reload if it is small enough.
import { toNumber, typedNumber } from "../amounts.js";
import { post, refusal, send, storedKey } from "../api.js";
import { checkObservations } from "../observations.js";
import { withWorkbook, workbookOf } from "../requests.js";
import { chosenSheet } from "./workbook.js";

const STORED = "fuzzyplex-draft";
const LARGEST_EDITED_BYTES = 300_000;

// `model` is a problem document, and `original` is that as it was read. A model too large for one has its `file`.
// `faults` holds what was typed where it is not yet a number, by the number's key, and `forms` how each is typed.
export const draft = {};
let openFile;
const kept = JSON.parse(sessionStorage.getItem(STORED));
// A draft from before an upgrade may lack parts that this console needs.
replace(kept?.timing ? kept : {});

addEventListener("pagehide", () => {
  sessionStorage.removeItem(STORED);
  try {
    if (draft.model && storedKey()) sessionStorage.setItem(STORED, JSON.stringify(draft));
  } catch {
    // It is too large for the browser to keep.
  }
});

export function replace(fields) {
  for (const name of Object.keys(draft)) delete draft[name];
  Object.assign(draft, { faults: {}, forms: {}, question: {}, scenarios: [], warnings: [] }, fields);
}

// The service reads any encoding and gzip. Only small, plain UTF-8 can also be shown as text.
export async function textOf(file) {
  const text = file.size <= LARGEST_EDITED_BYTES ? await file.text() : "\0";
  return text.includes("\0") || text.includes("\ufffd") ? null : text;
}

// A file that holds only estimates goes into the model that is open.
export async function read(file, fields = {}) {
  const { holds, document: model, ...found } = await post("console/data/reading", { sheet: fields.sheet }, file);
  if (holds === "estimates") return addEstimates(file);
  if (holds === "sheets") return read(file, { ...fields, sheet: await chosenSheet(found.sheets) });
  if (draft.hasUnusedEdits && !confirm("The open model has changes that were neither solved nor stored. Drop them?"))
    return;
  const title = model?.name ?? file.name?.replace(/\.[^.]*$/, "") ?? "Pasted model";
  replace({
    ...found,
    title,
    model,
    original: structuredClone(model),
    file: model ? undefined : file,
    text: await textOf(file),
    ...fields,
  });
  openFile = file;
}

export const hasOtherSheets = () => Boolean(openFile) && draft.sheets?.length > 0;
export const readOtherSheet = async () => read(openFile, { sheet: await chosenSheet(draft.sheets) });

export async function addEstimates(file) {
  if (!draft.model) {
    throw refusal(
      draft.file
        ? "This model is too large for estimates here. Use fuzzyplex submit with --data."
        : "This holds estimates, but no model. Open the model first, and then add these.",
    );
  }
  await readAgain({ data: [await asField(file)] });
}

export const addObservations = async (file) => readAgain({ observations: await asField(file) });

async function asField(file) {
  const base64 = await new Promise((done) => {
    const reader = Object.assign(new FileReader(), {
      onload: () => done(reader.result.replace(/^.*?(base64,|$)/, "")),
    });
    reader.readAsDataURL(file);
  });
  return { base64, name: file.name ?? "The pasted cells" };
}

export const widen = (uncertain) => readAgain({}, { uncertain });

async function readAgain(more, query) {
  const sent = sentModel();
  const data = sent.data && more.data && { data: [sent.data, ...more.data] };
  const found = await post("console/data/reading", query, JSON.stringify({ ...sent, ...more, ...data }));
  if (!found.document) throw refusal("With these estimates the model is too large to edit here.");
  const warnings = new Map([...draft.warnings, ...found.warnings].map((each) => [each.message, each]));
  Object.assign(draft, {
    model: found.document,
    size: found.size,
    timing: found.timing,
    forms: {},
    warnings: [...warnings.values()],
    hasUnusedEdits: true,
  });
  if (found.scenarios.length) {
    draft.scenarios = found.scenarios;
    draft.question.kind = "scenarios";
  }
}

export function checkedModel() {
  const [fault] = Object.values(draft.faults);
  if (fault) throw refusal(`First mend “${fault.caption}”. ${fault.message}`);
  checkObservations(draft.model);
  const { fixed: own, ...options } = draft.model.options ?? {};
  const fixed = draft.question.fixed ? typedPlan("fixed") : (own ?? {});
  return {
    ...draft.model,
    name: draft.title,
    options: { ...options, ...(Object.keys(fixed).length > 0 && { fixed }) },
  };
}

export function numberIn(text, what) {
  try {
    return toNumber(typedNumber(text));
  } catch (error) {
    throw refusal(`${what}: ${error.message}`);
  }
}

export const typedPlan = (kind) =>
  Object.fromEntries(
    draft.question[kind].filter(([, text]) => text.trim()).map(([name, text]) => [name, numberIn(text, name)]),
  );

export const sentModel = () => withWorkbook(checkedModel(), draft.workbook);
export const written = (kind) => send("POST", `console/data/files/${kind}`, {}, JSON.stringify(sentModel()));

// From a job or a stored model.
export async function openFrom(path, query, fields) {
  const [reply, workbook] = await Promise.all([
    send("GET", `${path}/problem`, { ...query, format: "json" }),
    workbookOf(path, query),
  ]);
  await read(await reply.blob(), { text: null, workbook, ...fields });
  location.hash = "#/";
}
