// Stored models, and the versions of one.
import { deleteButton, get, saveAs, send } from "./api.js";
import { button, card, counted, h, labelled, moment, note, table, userText } from "./dom.js";
import { liveList } from "./lists.js";
import { openFrom } from "./planning/draft.js";
import { attempt, fileButton, fileStem, workButton } from "./widgets.js";

const pathOf = (name) => `models/${encodeURIComponent(name)}`;
const sizeOf = ({ size }) => `${counted(size.rows, "limit")}, ${counted(size.columns, "variable")}`;
const openButton = ({ name, version }) =>
  workButton("Open", () => openFrom(pathOf(name), { version }, { title: name, storedAs: name }));

function downloadButton({ name, version }) {
  return button("Download", async () => {
    const reply = await send("GET", `${pathOf(name)}/problem`, { version });
    await saveAs(reply, `${fileStem(name)}-${version}${reply.headers.get("Content-Disposition").match(/\.\w+(?="$)/)}`);
  });
}

const actionsColumn = (erase) => [
  "Actions",
  (model) => h("div", { class: "bar" }, openButton(model), downloadButton(model), erase(model)),
];
const FACTS = [
  ["#Version", ({ version }) => String(version)],
  ["Size", sizeOf],
  ["Stored", ({ created_at }) => moment(created_at)],
];

function uploading(nameFor) {
  const messages = h("div");
  const store = (file) => attempt(messages, () => send("PUT", pathOf(nameFor(file)), {}, file));
  return [fileButton("Store a file", store), messages];
}

export async function modelsView() {
  const name = h("input", { placeholder: "The file's name", maxlength: 200 });
  const [upload, messages] = uploading((file) => name.value.trim() || file.name.replace(/\.[^.]*$/, ""));
  const link = (model) => h("a", { href: `#/${pathOf(model.name)}` }, userText(model.name));
  const render = (models) =>
    table(
      [
        ["Model", link],
        ...FACTS,
        actionsColumn((model) => deleteButton("model, with every version", pathOf(model.name), () => {})),
      ],
      models,
    );
  return [
    h("h1", {}, "Stored models"),
    h(
      "section",
      { class: "card" },
      note(
        "A stored model stays until you delete it. Storing under the same name makes a new version, and a planning system can solve it by name with new numbers.",
      ),
      await liveList("models", null, render, "No model is stored yet."),
      h("div", { class: "bar" }, labelled("Name", name), upload),
      messages,
    ),
  ];
}

export async function modelView(encodedName) {
  const { name } = await get(`models/${encodedName}`);
  const [upload, messages] = uploading(() => name);
  const afterwards = () => get(pathOf(name)).catch(() => location.assign("#/models"));
  const render = (versions) =>
    table(
      [...FACTS, actionsColumn(({ version }) => deleteButton("version", pathOf(name), afterwards, { version }))],
      versions,
    );
  return [
    h("h1", {}, userText(name)),
    card(
      "Versions",
      await liveList(`${pathOf(name)}/versions`, null, render, "It has no version."),
      h("div", { class: "bar" }, upload),
      messages,
    ),
  ];
}
