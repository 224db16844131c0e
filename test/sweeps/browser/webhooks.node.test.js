import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { Webhook } from "standardwebhooks";
import { describe, expect, inject, onTestFinished, test } from "vitest";
import {
  aPage,
  expectAccessible,
  hasChromium,
  signInByEmail,
} from "../../support/node/chromium.js";
import { serverAt } from "../../support/node/local-server.js";

const ADMIN = "admin@webhooks.example";

async function aReceiver() {
  const receiver = { status: 500, requests: [] };
  const listener = createServer(async (request, response) => {
    receiver.requests.push({ headers: request.headers, body: await text(request) });
    response.writeHead(receiver.status).end();
  });
  await once(listener.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void listener.close());
  const url = `http://127.0.0.1:${listener.address().port}/integrations/identity/${"long".repeat(9)}`;
  return Object.assign(receiver, { url });
}

describe.runIf(hasChromium)("webhooks, in Chromium on a phone", () => {
  const server = serverAt(inject("origin"));

  test("an admin adds a webhook on loopback, tests it and replays the failure by keyboard", async () => {
    const receiver = await aReceiver();
    await server.admin("PUT", "/organizations/hooked", { name: "Studio" });
    await server.admin("POST", "/organizations/hooked/invitations", {
      email: ADMIN,
      role: "admin",
    });
    await server.admin("PUT", "/applications/hooked-notes", {
      name: "Notes",
      organization: "hooked",
    });

    const page = await aPage({ viewport: { width: 360, height: 740 } });
    const expectPage = async (title) => {
      await page.getByRole("heading", { level: 1, name: title }).waitFor();
      await expectAccessible(page);
    };
    const press = (role, name) => page.getByRole(role, { name, exact: true }).press("Enter");
    const waitForStatus = async (status) => {
      await page.getByText("on its way").waitFor();
      const count = () => page.reload().then(() => page.getByText(status, { exact: true }).count());
      await expect.poll(count, { timeout: 30_000 }).toBe(1);
    };
    await page.goto(`${server.origin}/console`);
    await signInByEmail(page, server, ADMIN);
    await page.click("[value=skip]");
    await page.click("[value=approve]");
    await page.waitForURL("**/console/organizations/hooked*");

    await page.goto(`${server.origin}/console/applications/hooked-notes/webhooks`);
    await expectPage("Notes");
    await press("link", "New webhook");
    await expectPage("New webhook");
    await page.fill("[name=name]", "backend");
    await page.fill("[name=url]", receiver.url);
    await page.keyboard.press("Enter");
    await expectPage("The secret of backend");
    const secret = await page.textContent("#webhook-secret");
    await press("link", "Continue");

    await press("button", "Send a test");
    await waitForStatus("Failed");
    await expectPage("backend");
    receiver.status = 200;
    await press("button", "Replay");
    await waitForStatus("Delivered");
    const { body, headers } = receiver.requests[1];
    expect(new Webhook(secret).verify(body, headers).type).toBe("webhook.test");

    await press("link", "Rotate secret");
    await expectPage("Rotate the secret of backend");
    await page.goto(`${server.origin}/console/applications/hooked-notes/webhooks`);
    await expectPage("Notes");
  });
});
