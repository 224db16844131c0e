import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { aPage, hasChromium } from "../../support/node/chromium.js";
import { freePort, postern, signInAndContinue } from "./support/guide.js";
import { expectOutsiderRefused, removeMember } from "./support/people.js";
import { aHome, isInstalled } from "./support/programs.js";

const APACHE = "/usr/sbin/apache2";
const MODULES = "mpm_event authn_core authz_core authz_user headers alias auth_openidc".split(" ");
const fileOf = (module) => `/usr/lib/apache2/modules/mod_${module}.so`;

const ADMIN = "apache.admin@example.com";
const address = `127.0.0.1:${await freePort()}`;
const origin = `http://${address}`;

/** A server on loopback that answers every path with one page, and says who asked for it. */
const serverAround = (site, folder) => `
${MODULES.map((module) => `LoadModule ${module}_module ${fileOf(module)}`).join("\n")}
ServerName 127.0.0.1
Listen ${address}
PidFile apache.pid
ErrorLog error.log
<VirtualHost ${address}>
  AliasMatch ^/ ${folder}/page.html
  Header set Content-Type text/html
  Header set Cache-Control no-store
  Header set X-User "expr=%{REMOTE_USER} %{reqenv:OIDC_CLAIM_email}"
  ${site}
</VirtualHost>
`;

const canRun = hasChromium && isInstalled(APACHE) && isInstalled(fileOf("auth_openidc"));

describe.runIf(canRun)("Apache, set up by its guide", () => {
  const home = aHome();

  beforeAll(async () => {
    const guide = await home.follow("apache", {
      "https://intranet.example.com": origin,
      "ada@example.com": ADMIN,
      YOUR_PASSPHRASE: randomUUID(),
    });
    const settings = serverAround(guide.block("OIDCClientID"), home.folder);
    writeFileSync(join(home.folder, "apache.conf"), settings);
    writeFileSync(join(home.folder, "page.html"), "Welcome");
    await home.start(origin, [APACHE, "-d", home.folder, "-f", "apache.conf", "-X"]);
  });

  async function signIn(email) {
    const page = await aPage();
    await page.goto(origin);
    await signInAndContinue(page, email);
    await page.waitForURL(`${origin}/`);
    return page;
  }

  const adminStatus = async (page) => (await page.goto(`${origin}/admin`)).status();

  test("a person who just presses Continue is signed in, is kept out of /admin, and can sign out", async () => {
    const page = await signIn("apache.reader@example.com");
    const response = await page.goto(origin);
    expect(response.headers()["x-user"]).toBe("apache.reader apache.reader@example.com");
    expect(await adminStatus(page)).toBe(401);

    await page.goto(`${origin}/redirect_uri?logout=${origin}/`);
    await page.waitForSelector("[name=email]");
    expect(new URL(page.url()).origin).toBe(postern.origin);
  });

  test("the admin group opens /admin, and a removal closes it at the next sign-in", async () => {
    const page = await signIn(ADMIN);
    expect(await adminStatus(page)).toBe(200);

    await removeMember("intranet-admins", ADMIN);
    await page.context().clearCookies({ domain: "127.0.0.1" });
    expect(await adminStatus(page)).toBe(401);
  });

  test("an outsider is refused", () => expectOutsiderRefused(origin, "apache@outside.example"));
});
