import { server } from "./server.js";

const ENTITIES = { "&amp;": "&", "&lt;": "<", "&gt;": ">", "&quot;": '"', "&#39;": "'" };
const decode = (text) => text?.replace(/&(amp|lt|gt|quot|#39);/g, (entity) => ENTITIES[entity]);

/** A browser without JavaScript. It keeps cookies and follows redirects until one leaves Postern. */
export function aBrowser(home = server, ownHeaders = {}) {
  const cookies = new Map();

  async function open(url, { headers, ...init } = {}) {
    const Cookie = [...cookies].map((pair) => pair.join("=")).join("; ");
    const response = await home.fetch(url, {
      ...init,
      headers: { Cookie, ...ownHeaders, ...headers },
    });
    for (const cookie of response.headers.getSetCookie()) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(cookie);
      if (value) cookies.set(name, value);
      else cookies.delete(name);
    }
    const location = response.headers.get("Location");
    const next = location && new URL(location, home.origin);
    if (next?.origin === home.origin) return open(next);
    return readPage(response, { url: new URL(url, home.origin), leftFor: next ?? undefined, open });
  }

  return { cookies, open };
}

async function readPage(response, { url, leftFor, open }) {
  const html = await response.text();
  const forms = [];
  const links = [];
  let text = "";
  await new HTMLRewriter()
    .on("form", {
      element: (form) =>
        void forms.push({ action: decode(form.getAttribute("action")), inputs: [] }),
    })
    .on("form input", {
      element(input) {
        const attributes = [...input.attributes].map(([name, value]) => [name, decode(value)]);
        forms.at(-1).inputs.push(Object.fromEntries(attributes));
      },
    })
    .on("a", { element: (link) => void links.push(decode(link.getAttribute("href"))) })
    .on("main", {
      text(chunk) {
        text += chunk.text;
      },
    })
    .transform(new Response(html))
    .text();

  const inputs = forms.flatMap((form) => form.inputs);
  const hasInput = (form, name, value) =>
    form.inputs.some(
      (input) => input.name === name && (value === undefined || input.value === value),
    );

  return {
    status: response.status,
    headers: response.headers,
    url,
    leftFor,
    html,
    json: () => JSON.parse(html),
    links,
    inputs,
    text: decode(text),
    has: (name) => inputs.some((input) => input.name === name),
    /** The claims that the page asks about. */
    questions: inputs.filter(({ name }) => name === "share").map(({ value }) => value),
    /** Sends the form with the given `intent`, or the first one, with these values over its own. */
    submit(values = {}, headers = {}) {
      const intent = values.intent?.replace(/-options$/, "");
      const form = forms.find((it) => !intent || hasInput(it, "intent", intent));
      if (!form) throw new Error(`No such form on a page that says: ${text}`);
      const sent = form.inputs.filter((input) => input.type !== "checkbox" || "checked" in input);
      const own = sent
        .filter(({ name }) => !(name in values))
        .map(({ name, value = "" }) => [name, value]);
      const given = Object.entries(values).flatMap(([name, value]) =>
        [value].flat().map((it) => [name, it]),
      );
      const body = new URLSearchParams([...own, ...given]);
      return open(form.action, { method: "POST", body, headers });
    },
  };
}
