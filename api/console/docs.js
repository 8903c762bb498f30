// The API reference. An example id stands for the newest thing of its kind, so that every example can be run.
import { storedKey } from "./api.js";

const LISTS = {
  job_example: "v1/jobs?state=succeeded&limit=1",
  batch_example: "v1/batches?limit=1",
  wh_example: "v1/webhooks?limit=1",
  msg_example: "v1/webhooks/deliveries?limit=1",
};

async function withRealIds(request) {
  const example = Object.keys(LISTS).find((id) => request.url.includes(id));
  // Nothing is erased unless its own id was typed.
  if (example && request.method !== "DELETE") {
    const page = await (await fetch(LISTS[example], { headers: request.headers })).json();
    if (page.items?.length) request.url = request.url.replace(example, page.items[0].id);
  }
  return request;
}

const reference = window.SwaggerUIBundle({
  url: "openapi.json",
  dom_id: "#reference",
  validatorUrl: null,
  tryItOutEnabled: true,
  defaultModelsExpandDepth: 0,
  syntaxHighlight: false,
  requestInterceptor: withRealIds,
  onComplete: () => storedKey() && reference.preauthorizeApiKey("key", storedKey()),
});
