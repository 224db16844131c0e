import { anAddress } from "../../support/applications.js";
import { aBrowser } from "../../support/browser.js";
import { resultIn } from "../../support/oidc.js";
import { server } from "../../support/server.js";
import { latestCode } from "../../support/sign-in.js";

/** A newcomer who skips the passkey that every template offers, and just presses Continue. */
export async function pressThrough(first, answers) {
  const email = anAddress();
  const offer = await (await first.submit({ email })).submit({ code: await latestCode(email) });
  const consent = await offer.submit({ intent: "skip-offer", decision: "skip" });
  return { email, page: await consent.submit({ decision: "approve", ...answers }) };
}

export async function aCode(client, parameters, answers) {
  const { email, page } = await pressThrough(
    await aBrowser(server).open(client.url(parameters)),
    answers,
  );
  return { email, code: resultIn(page).code };
}
