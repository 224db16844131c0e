import { beforeAll, describe, expect, test } from "vitest";
import { aPage, hasChromium } from "../../support/node/chromium.js";
import { freePort, runShell, signInAndContinue } from "./support/guide.js";
import { expectOutsiderRefused, removeMember } from "./support/people.js";
import { aHome, isInstalled, UNPRIVILEGED } from "./support/programs.js";

const ADMIN = "gitea.admin@example.com";
const port = await freePort();
const origin = `http://127.0.0.1:${port}`;

/** The settings of an installed Gitea that listens on loopback and contacts nobody. */
const INSTALLED = `
[server]
HTTP_ADDR = 127.0.0.1
HTTP_PORT = ${port}
DISABLE_SSH = true
OFFLINE_MODE = true
[database]
DB_TYPE = sqlite3
[security]
INSTALL_LOCK = true
[cron.update_checker]
ENABLED = false
`;

describe.runIf(hasChromium && isInstalled("gitea"))("Gitea, set up by its guide", () => {
  const home = aHome();

  beforeAll(async () => {
    const values = { "https://git.example.com": origin, "ada@example.com": ADMIN };
    const guide = await home.follow("gitea", values);
    const env = { HOME: home.folder, GITEA_WORK_DIR: home.folder };
    const settings = INSTALLED + guide.block("[oauth2_client]");
    await runShell(
      `mkdir -p custom/conf
      printf %s "$SETTINGS" > custom/conf/app.ini
      gitea migrate
      gitea admin user create --admin --username keeper --email keeper@example.com --random-password
      ${guide.block("add-oauth")}`,
      { cwd: home.folder, env: { ...env, SETTINGS: settings }, ...UNPRIVILEGED },
    );
    await home.start(origin, ["gitea", "web"], env);
  });

  async function signIn(email) {
    const page = await aPage();
    await page.goto(`${origin}/user/login`);
    await page.getByText("Sign in with postern").click();
    await signInAndContinue(page, email);
    await page.waitForURL(`${origin}/`);
    return page;
  }

  async function accountOf(page) {
    const isAdmin = (await page.request.get(`${origin}/-/admin/users`)).ok();
    await page.goto(`${origin}/user/settings`);
    return { name: await page.inputValue("#username"), isAdmin };
  }

  test("a person who just presses Continue gets an ordinary account, even from an awkward address", async () => {
    const page = await signIn("_gitea--newcomer_@example.com");
    expect(await accountOf(page)).toEqual({ name: "gitea-newcomer", isAdmin: false });
  });

  test("the admin group makes an administrator, and a removal unmakes one at the next sign-in", async () => {
    const page = await signIn(ADMIN);
    expect(await accountOf(page)).toEqual({ name: "gitea.admin", isAdmin: true });

    await removeMember("gitea-admins", ADMIN);
    await page.context().clearCookies({ domain: "127.0.0.1" });
    await page.goto(`${origin}/user/oauth2/postern`);
    await page.waitForURL(`${origin}/`);
    expect(await accountOf(page)).toEqual({ name: "gitea.admin", isAdmin: false });
  });

  test("an outsider is refused", () =>
    expectOutsiderRefused(`${origin}/user/oauth2/postern`, "gitea@outside.example"));
});
