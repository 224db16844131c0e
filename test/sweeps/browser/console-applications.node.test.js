import { once } from "node:events";
import { createServer } from "node:http";
import { buildSync } from "esbuild";
import { decodeJwt } from "jose";
import { describe, expect, inject, onTestFinished, test } from "vitest";
import {
  aPage,
  expectAccessible,
  hasChromium,
  signInByEmail,
} from "../../support/node/chromium.js";
import { launch, ROOT, serverAt } from "../../support/node/local-server.js";

const DEVELOPER = "developer@studio.example";

describe.runIf(hasChromium)("the console's applications, in Chromium", () => {
  const server = serverAt(inject("origin"));
  const home = `${server.origin}/console/organizations/studio`;
  let storageState;

  /** The developer signs in and joins once, and later pages have their cookies. */
  async function openConsole(path, options) {
    const page = await aPage({ storageState, ...options });
    if (!storageState) {
      await server.admin("PUT", "/organizations/studio", { name: "Studio" });
      const invitation = { email: DEVELOPER, role: "admin" };
      await server.admin("POST", "/organizations/studio/invitations", invitation);
      await page.goto(`${server.origin}/console`);
      await signInByEmail(page, server, DEVELOPER);
      await page.click("[value=skip]");
      await page.click("[value=approve]");
      await page.waitForURL(`${home}*`);
      storageState = await page.context().storageState();
    }
    await page.goto(home + path);
    return page;
  }

  const follow = (page, name) => page.locator("main").getByRole("link", { name }).first().click();
  const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

  async function snippetOf(template, values) {
    const page = await openConsole(`/applications/new/${template}`);
    for (const [name, value] of Object.entries({ name: `My ${template}`, ...values }))
      await page.fill(`[name=${name}]`, value);
    await press(page, "Create application");
    return { page, snippet: await page.textContent("#snippet") };
  }

  function runScript(snippet, options) {
    const running = launch(process.execPath, ["--input-type=module", "--eval", snippet], options);
    onTestFinished(running.stop);
    return running;
  }

  async function aSite(handle) {
    const site = createServer(handle).listen(0, "127.0.0.1");
    onTestFinished(() => void site.close());
    await once(site, "listening");
    return { site, origin: `http://127.0.0.1:${site.address().port}` };
  }

  const approve = (page) => page.click("[value=approve]");

  test("an application is made, edited, explained and deleted on a phone, with no axe violation", async () => {
    const options = { colorScheme: "dark", viewport: { width: 360, height: 700 } };
    const page = await openConsole("/applications", options);
    // Every step waits for its page, or the next step could take that page's load for its own.
    const loaded = (step) => Promise.all([page.waitForEvent("load"), step]);
    async function checked(step) {
      await loaded(step);
      await expectAccessible(page);
    }
    const go = (name) => checked(follow(page, name));
    const send = (name) => checked(press(page, name));

    await go("New application");
    await go("Web application");
    await page.fill("[name=name]", "<b>Notes</b>");
    await send("Create application");
    await go("Go to the application");
    await go("Rules");
    await go("Add rule to Layer 3");
    await loaded(follow(page, "Callback"));
    await page.fill("[name=allowedCallbackDomains]", "notes.example\nhttps://notes.example");
    await send("Add rule");
    expect(await page.textContent("#allowedCallbackDomains-error")).toMatch(/^Line 2/);
    await page.fill("[name=allowedCallbackDomains]", "notes.example");
    await loaded(press(page, "Add rule"));
    await go("OpenID Connect");
    await loaded(press(page, "Save rule"));
    await loaded(follow(page, "Explainer"));
    await page.fill("[name=email]", DEVELOPER);
    await send("Explain");
    expect(await page.textContent("h2")).toBe("This sign-in is allowed");
    for (const tab of ["Claims", "Keys", "JSON"]) await go(tab);

    await loaded(follow(page, "Settings"));
    await page.fill("[name=name]", "Mine");
    await server.admin("PUT", "/applications/b-notes-b", { name: "Theirs" });
    await send("Save");
    await page.check("[name=overwrite]");
    await loaded(press(page, "Save"));
    await go("Delete");
    await page.fill("[name=confirmation]", "b-notes-b");
    await send("Delete application");
    expect((await server.admin("GET", "/applications/b-notes-b")).reason).toBe(
      "ApplicationNotFound",
    );

    await checked(page.goto(`${home}/resources/new`));
    await page.fill("[name=name]", "studio-api");
    await page.fill("[name=identifier]", "urn:postern:studio:api");
    await send("Create resource");
  });

  async function runWeb() {
    const { site, origin } = await aSite();
    await once(site.close(), "close");
    const { page, snippet } = await snippetOf("web", { redirectUris: `${origin}/callback` });
    await runScript(snippet).waitFor(/Open /);
    await page.goto(origin);
    await approve(page);
    await page.waitForURL(`${origin}/callback?*`);
    return JSON.parse(await page.innerText("pre")).email;
  }

  async function runSinglePage() {
    const { origin } = await aSite((_, response) => {
      response.setHeader("Content-Type", "text/html");
      response.end(`<script type="module">${bundle.text}</script>`);
    });
    const { page, snippet } = await snippetOf("single-page", { redirectUris: `${origin}/` });
    const stdin = { contents: snippet, resolveDir: ROOT };
    const [bundle] = buildSync({ stdin, bundle: true, format: "esm", write: false }).outputFiles;
    await page.goto(origin);
    await approve(page);
    await page.waitForURL(`${origin}/`);
    return (await page.getByText("Signed in as ").textContent()).split(" ").at(-1);
  }

  async function runDeviceLogin(template) {
    const { page, snippet } = await snippetOf(template);
    const running = runScript(snippet);
    await page.goto((await running.waitFor(/Open (\S+)/))[1]);
    await page.press("[name=user_code]", "Enter");
    await approve(page);
    const [, token] = await running.waitFor(/Access token: (\S+)\n/);
    return decodeJwt(token).emailAddress;
  }

  // All at once, since a device waits five seconds between polls.
  test("the web, single-page, CLI and game snippets each sign a person in", async () => {
    const runs = [runDeviceLogin("cli"), runDeviceLogin("game"), runWeb(), runSinglePage()];
    expect(await Promise.all(runs)).toEqual(runs.map(() => DEVELOPER));
  });

  test("the game's other snippet signs in with an access key, after an errand", async () => {
    const claims = { email: "REQUIRED", firstName: "OFF", lastName: "OFF" };
    const { page } = await snippetOf("game", { name: "Quest" });
    const snippet = await page.textContent("#native-snippet");
    const stored = await server.admin("GET", "/applications/quest");
    await server.admin("PUT", "/applications/quest", { ...stored, claims });

    await page.setViewportSize({ width: 360, height: 700 });
    await page.goto(`${server.origin}/account/methods/access-keys/add`);
    await expectAccessible(page);
    await page.fill("[name=anchor]", "quest");
    await press(page, "Create key");
    const env = {
      ACCESS_KEY_ID: await page.textContent("#access-key-identifier"),
      ACCESS_KEY_SECRET: await page.textContent("#access-key-secret"),
    };
    await expectAccessible(page);

    const running = runScript(snippet, { env });
    const errand = await aPage();
    await errand.goto((await running.waitFor(/Open (\S+)/))[1]);
    await expectAccessible(errand);
    await signInByEmail(errand, server, DEVELOPER);
    await errand.click("[value=approve]");
    const [, token] = await running.waitFor(/Access token: (\S+)\n/);
    expect(decodeJwt(token).emailAddress).toBe(DEVELOPER);
  });

  test("the machine snippet gets a token, whatever a shell would make of its API's name", async () => {
    const identifier = "urn:postern:studio:it's/$(false)/`false`;&";
    const { page, snippet } = await snippetOf("machine", { identifier, scopes: "notes:read" });
    const CLIENT_SECRET = await page.textContent("#client-secret");
    await page.goto(`${server.origin}/console/applications/my-machine`);
    for (const command of [snippet, await page.textContent("#snippet")]) {
      const env = { PATH: process.env.PATH, CLIENT_SECRET };
      const { stdout } = await launch("sh", ["-c", command], { env }).ended;
      const claims = decodeJwt(JSON.parse(stdout).access_token);
      expect(claims).toMatchObject({ aud: identifier, scope: "notes:read" });
    }
  });
});
