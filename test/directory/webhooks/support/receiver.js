import { Webhook } from "standardwebhooks";
import { expect } from "vitest";
import { anApplication, unique } from "../../../support/applications.js";
import { aServer, outcome } from "../../../support/server.js";

export const SHARING_NAMES = { email: "OPTIONAL", firstName: "OPTIONAL", lastName: "OFF" };

/** A server whose outbound requests go to the endpoints that `aWebhook` makes, and nowhere else. */
export function aHookedServer(overrides) {
  const receivers = new Map();
  const transport = (request) => receivers.get(request.url)(request);
  return { ...aServer(overrides, { transport }), receivers };
}

/** An endpoint that keeps what it is sent. Set `answer` to have it fail. */
export function aReceiver(home) {
  const receiver = {
    url: `https://${unique("hooks")}.example.com/events`,
    requests: [],
    answer: () => new Response(null, { status: 204 }),
    /** The messages since the last call, each verified by the standard's own library. */
    take(secret = receiver.secret) {
      const requests = receiver.requests.splice(0);
      return requests.map(({ body, headers }) => ({
        id: headers["webhook-id"],
        ...new Webhook(secret).verify(body, headers),
      }));
    },
    takeEvents: () => receiver.take().map(({ type, data }) => ({ type, ...data })),
    takeTypes: () => receiver.take().map(({ type }) => type),
  };
  home.receivers.set(receiver.url, async (request) => {
    const headers = Object.fromEntries(request.headers);
    receiver.requests.push({ headers, body: await request.text() });
    return receiver.answer();
  });
  return receiver;
}

export async function aWebhook(application, { name = "backend", events = ["*"] } = {}) {
  const { home } = application;
  const receiver = aReceiver(home);
  const path = `${application.path}/webhooks/${name}`;
  const created = await home.admin("PUT", path, { url: receiver.url, events });
  expect(outcome(created)).toBe("201");
  return Object.assign(receiver, {
    path,
    secret: created.body.secret,
    read: async () => (await home.admin("GET", path)).body,
    log: async (query = "") => (await home.admin("GET", `${path}/deliveries${query}`)).body.items,
  });
}

export async function aHookedApplication(fields = {}, home = aHookedServer()) {
  const application = await anApplication({ claims: SHARING_NAMES, ...fields }, home);
  return { home, application, webhook: await aWebhook(application) };
}

export const answering = (status, headers) => () => new Response(null, { status, headers });
