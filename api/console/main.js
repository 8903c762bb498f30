// The console's entry: the key, and which view the address asks for.
import { get, storeKey, storedKey } from "./api.js";
import { batchView } from "./batch.js";
import { card, fill, h, labelled, note, problemBox } from "./dom.js";
import { jobView } from "./job.js";
import { batchesView, jobsView } from "./lists.js";
import { solveView } from "./solve.js";
import { webhooksView } from "./webhooks.js";

const main = document.querySelector("main");
const signOut = document.getElementById("sign-out");
const VIEWS = { "": solveView, jobs: jobsView, batches: batchesView, webhooks: webhooksView };
const VIEWS_OF_ONE = { jobs: jobView, batches: batchView };

async function route() {
  const address = location.hash;
  const [, section = "", id] = address.split("/");
  signOut.hidden = !storedKey();
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#/${section}` ? "page" : null;
  if (!storedKey()) return askForKey();
  const open = (id ? VIEWS_OF_ONE : VIEWS)[section] ?? solveView;
  const view = await open(encodeURIComponent(id)).catch((error) => {
    if (error.status === 401) throw error;
    return problemBox(error);
  });
  if (address !== location.hash) return;
  fill(main, view).focus({ preventScroll: true });
  scrollTo(0, 0);
}

function askForKey(message) {
  const key = h("input", { type: "password", required: true, autocomplete: "off", pattern: "\\s*[!-~]+\\s*" });
  async function onsubmit(event) {
    event.preventDefault();
    storeKey(key.value.trim());
    await get("usage");
    await route();
  }
  fill(main, h("div", { class: "welcome" }, card("Plans for numbers that are uncertain",
    h("form", { class: "bar", onsubmit }, labelled("API key", key), h("button", { class: "primary" }, "Continue")),
    message && problemBox({ message }),
    note("If you started the service yourself, the key is in the file ", h("code", {}, ".fuzzyplex/api-key"),
      ". Otherwise its operator has one for you. It is kept only until this tab is closed."))));
  key.focus();
}

// Whatever a view does not handle itself is shown above it.
addEventListener("unhandledrejection", (event) => {
  if (!("status" in event.reason)) return;
  event.preventDefault();
  if (event.reason.status === 401) {
    storeKey(null);
    signOut.hidden = true;
    askForKey("The service does not know that key.");
  } else {
    main.querySelector(":scope > .problem")?.remove();
    main.prepend(problemBox(event.reason));
  }
});
addEventListener("hashchange", route);
signOut.addEventListener("click", () => { storeKey(null); location.reload(); });
route();
