import { once } from "node:events";
import { cpSync, readFileSync, symlinkSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, inject, onTestFinished, test } from "vitest";
import { aPage, expectAccessible, hasChromium, signInByEmail } from "../support/node/chromium.js";
import { ADMIN_TOKEN, aFolder, launch, ROOT, serverAt } from "../support/node/local-server.js";
import { runPostern } from "../support/node/postern-command.js";

const EXAMPLE = join(ROOT, "examples/saas");
const WRANGLER = join(ROOT, "node_modules/.bin/wrangler");
const [ADMIN, INVITEE] = ["ada@jotter.example", "ben@jotter.example"];
const NOTE = '</textarea><img src="x" onerror="alert(1)">';
const PATIENTLY = { timeout: 60_000 };

const server = serverAt(inject("origin"));

async function aFreePort() {
  const listener = createServer().listen(0, "127.0.0.1");
  await once(listener, "listening");
  const { port } = listener.address();
  await once(listener.close(), "close");
  return port;
}

/** Follows the example's README in a copy of its folder, on a port that is free. */
async function startJotter() {
  const [cwd, port] = [aFolder(onTestFinished), await aFreePort()];
  const origin = `http://localhost:${port}`;
  for (const name of ["src", "public", "wrangler.toml", "postern.yaml"])
    cpSync(join(EXAMPLE, name), join(cwd, name), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(cwd, "node_modules"));
  expect(await launch("npm", ["run", "-w", "client", "build"]).ended).toMatchObject({ code: 0 });

  const apply = ["apply", "postern.yaml", "--secrets-dir", ".secrets", "--url", server.origin];
  const variables = ["--var", `ORIGIN:${origin}`, "--var", `ADMIN_EMAIL:${ADMIN}`];
  const asAdmin = { env: { POSTERN_ADMIN_TOKEN: ADMIN_TOKEN } };
  expect(await runPostern(cwd, [...apply, ...variables], asAdmin)).toMatchObject({ code: 0 });
  const [writeSecrets] = /^cat > .*?^EOF$/ms.exec(readFileSync(join(EXAMPLE, "README.md"), "utf8"));
  expect(await launch("sh", ["-c", writeSecrets], { cwd }).ended).toMatchObject({ stderr: "" });

  const env = {
    ...process.env,
    WRANGLER_HIDE_BANNER: "true",
    WRANGLER_REGISTRY_PATH: join(cwd, "registry"),
  };
  const wrangler = (...args) => launch(WRANGLER, args, { cwd, env });
  const ports = ["--port", String(port), "--inspector-port", "0"];
  const dev = wrangler("dev", ...ports, "--var", `POSTERN_URL:${server.origin}`);
  onTestFinished(dev.stop);
  await dev.waitFor(/Ready on/);
  const listNotes = async () =>
    JSON.parse((await wrangler("kv", "key", "list", "--binding", "NOTES", "--local").ended).stdout);
  return { origin, dev, listNotes };
}

async function invitationLink() {
  const url = `${server.origin}/dev/mailbox?${new URLSearchParams({ to: INVITEE })}`;
  const { items } = await (await fetch(url, { headers: { Accept: "application/json" } })).json();
  return /http\S+/.exec(items[0]?.text)?.[0];
}

const press = (page, name) => page.getByRole("button", { name, exact: true }).press("Enter");

async function expectText(page, text) {
  await page.getByText(text).waitFor();
  await expectAccessible(page);
}

test.runIf(hasChromium)(
  "in the SaaS example, someone is invited, gets a plan but no admin's route, and leaves",
  async () => {
    const { origin, dev, listNotes } = await startJotter();
    const post = (path, headers) =>
      fetch(origin + path, { method: "POST", headers: { Origin: origin, ...headers } });

    const admin = await aPage();
    await admin.goto(origin);
    await expectText(admin, "by invitation");
    await press(admin, "Sign in");
    await signInByEmail(admin, server, ADMIN);
    await admin.click("[value=skip]");
    await admin.click("[value=approve]");
    await admin.getByLabel("Invite by email").fill(INVITEE);
    await admin.keyboard.press("Enter");
    await expectText(admin, "An invitation is on its way");

    const invitee = await aPage({ viewport: { width: 360, height: 740 }, colorScheme: "dark" });
    await expect.poll(invitationLink, PATIENTLY).toBeDefined();
    await invitee.goto(await invitationLink());
    await signInByEmail(invitee, server, INVITEE);
    await invitee.click("[value=skip]");
    await press(invitee, "Accept the invitation");
    await invitee.waitForURL(`${origin}/`);
    await invitee.getByRole("button", { name: "Sign in" }).click();
    await invitee.click("[value=approve]");
    await expectText(invitee, "Free plan");
    const longNote = NOTE.repeat(10);
    await invitee.getByLabel("Your note").fill(longNote);
    await press(invitee, "Save");
    await expectText(invitee, "Your plan allows a note of up to 280");

    await admin.reload();
    await admin.getByLabel(INVITEE).selectOption("pro");
    await press(admin.locator("#users form", { hasText: INVITEE }), "Set plan");
    await expectText(admin, "They will see it when they reload");
    await admin.setViewportSize({ width: 360, height: 740 });
    await expectText(admin, "People");
    await invitee.reload();
    await expectText(invitee, "Pro plan");
    await invitee.getByLabel("Your note").fill(longNote);
    await press(invitee, "Save");
    await expectText(invitee, "Your note is saved");
    await invitee.reload();
    await expectText(invitee, "Pro plan");
    expect(await invitee.getByLabel("Your note").inputValue()).toBe(longNote);

    expect(await invitee.getByText("People").isVisible()).toBe(false);
    const { accessToken } = await invitee.evaluate(async () =>
      (await fetch("/auth/token", { method: "POST" })).json(),
    );
    const refused = await post("/api/admin/invitations", {
      Authorization: `Bearer ${accessToken}`,
    });
    expect({ status: refused.status, ...(await refused.json()) }).toMatchObject({
      status: 403,
      reason: "GroupRequired",
    });
    expect((await post("/auth/token", { Origin: "https://other.example" })).status).toBe(403);

    expect(await listNotes()).toHaveLength(1);
    await invitee.getByRole("link", { name: "Account" }).click();
    await invitee.waitForURL(`${server.origin}/account`);
    await invitee.goto(`${server.origin}/account/data`);
    await invitee.getByRole("link", { name: "Delete account" }).click();
    await invitee.fill("[name=confirmation]", INVITEE);
    await press(invitee, "Delete account");
    await invitee.getByText("Your account has been deleted").waitFor();
    await dev.waitFor(/POST.*\/webhook.*204/);
    expect(await listNotes()).toEqual([]);
    expect((await post("/webhook")).status).toBe(400);
    await invitee.goto(origin);
    await expectText(invitee, "by invitation");

    const { value } = (await admin.context().cookies()).find((it) => it.name === "jotter-session");
    await press(admin, "Sign out");
    await expectText(admin, "by invitation");
    const withCopy = await post("/auth/token", { Cookie: `jotter-session=${value}` });
    expect(await withCopy.json()).toEqual({});
  },
);
