import { expect } from "vitest";
import { anApplication } from "./applications.js";
import { aServer } from "./server.js";
import { signIn } from "./sign-in.js";

/** Calls each operation on webhooks. */
export async function useWebhookOperations(home) {
  const { path: application } = await anApplication({}, home);
  const path = `${application}/webhooks/backend`;
  const succeed = async (...request) => {
    const { status, body } = await home.admin(...request);
    expect(status, JSON.stringify(body)).toBeLessThan(300);
    return body;
  };
  await succeed("PUT", path, { url: "https://hooks.example.com/", events: ["*"] });
  await succeed("POST", `${path}/secret/rotate`, { overlapSeconds: 60 });
  const { id } = await succeed("POST", `${path}/test`);
  await succeed("POST", `${path}/deliveries/${id}/replay`);
  for (const read of [`${application}/webhooks`, path, `${path}/deliveries`])
    await succeed("GET", read);
  await succeed("DELETE", path);
}

/** Makes every audit event of webhooks happen, and returns the servers on which they did. */
export async function useWebhooks() {
  const home = aServer({}, { transport: async () => new Response(null, { status: 410 }) });
  await useWebhookOperations(home);
  const application = await anApplication({}, home);
  const document = { url: "https://hooks.example.com/", events: ["*"] };
  await home.admin("PUT", `${application.path}/webhooks/gone`, document);
  await signIn(application);
  return [home];
}
