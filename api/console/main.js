// The console's entry: the key, and which view the address asks for.
import { get, send, storedKey, storeKey } from "./api.js";
import { batchView } from "./batch.js";
import { comparisonView } from "./comparison.js";
import { card, fill, h, labelled, note, problemBox } from "./dom.js";
import { jobView } from "./job.js";
import { batchesView, jobsView } from "./lists.js";
import { modelsView, modelView } from "./models.js";
import { planningView } from "./planning/view.js";
import { webhooksView } from "./webhooks.js";

const main = document.querySelector("main");
const signOut = document.getElementById("sign-out");
const VIEWS = new Map(
  Object.entries({ jobs: jobsView, batches: batchesView, models: modelsView, webhooks: webhooksView }),
);
const VIEWS_OF_ONE = new Map(
  Object.entries({ jobs: jobView, batches: batchView, models: modelView, compare: comparisonView }),
);

async function route() {
  const address = location.hash;
  const [, section = "", ...ids] = address.split("/");
  if (section === "start") return signIn(ids[0]);
  signOut.hidden = !storedKey();
  for (const link of document.querySelectorAll("nav a"))
    link.ariaCurrent = link.hash === `#/${section}` ? "page" : null;
  if (!storedKey()) return askForKey();
  const open = (ids[0] ? VIEWS_OF_ONE : VIEWS).get(section) ?? planningView;
  // Encoded anew, so that an address cannot reach another route of the API.
  const view = await open(...ids.map((id) => encodeURIComponent(decodeURIComponent(id)))).catch((error) => {
    if (error.status === 401 || !("status" in error)) throw error;
    return problemBox(error);
  });
  if (address !== location.hash) return;
  fill(main, view).focus({ preventScroll: true });
  scrollTo(0, 0);
}

async function signIn(code) {
  history.replaceState(null, "", "#/");
  try {
    storeKey((await (await send("POST", "console/sign-in", {}, undefined, code)).json()).key, true);
  } catch (error) {
    const spent =
      "That link has been used, or is too old. Enter the key, or make a new link with fuzzyplex tenant link.";
    if (!storedKey()) return askForKey(error.status === 401 ? spent : error.message);
  }
  await route();
}

function askForKey(message) {
  const key = h("input", { type: "password", required: true, autocomplete: "off", pattern: "\\s*[!-~]+\\s*" });
  async function onsubmit(event) {
    event.preventDefault();
    storeKey(key.value.trim());
    await get("usage");
    await route();
  }
  const form = h(
    "form",
    { class: "bar", onsubmit },
    labelled("API key", key),
    h("button", { class: "primary" }, "Continue"),
  );
  const where = note(
    "If you started the service yourself, the key is in the file ",
    h("code", {}, ".fuzzyplex/api-key"),
    ". Otherwise its operator has one for you. It is kept only until this tab is closed.",
  );
  fill(
    main,
    h(
      "div",
      { class: "welcome" },
      card("Plans for numbers that are uncertain", form, message && problemBox({ message }), where),
    ),
  );
  key.focus();
}

// Whatever a view does not handle itself is shown above it.
addEventListener("unhandledrejection", (event) => {
  if (!("status" in event.reason)) return;
  event.preventDefault();
  if (event.reason.status === 401) {
    storeKey(null);
    signOut.hidden = true;
    askForKey("The service does not know that key, or it has expired.");
  } else {
    main.querySelector(":scope > .problem")?.remove();
    main.prepend(problemBox(event.reason));
    scrollTo(0, 0);
  }
});
addEventListener("hashchange", route);
signOut.addEventListener("click", () => {
  storeKey(null);
  location.reload();
});
route();
