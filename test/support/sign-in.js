import { expect } from "vitest";
import { anAddress, callbackTo } from "./applications.js";
import { aBrowser } from "./browser.js";
import { outcome, server } from "./server.js";

/** A started sign-in, by default one that returns by callback. */
export async function anInquiry(application, narrowing = { returnMethods: [callbackTo()] }) {
  const established = await application.establish(narrowing);
  expect(outcome(established)).toBe("200");
  const { exposureKey, hiddenKey } = established.body;
  const { home } = application;
  return {
    home,
    exposureKey,
    hiddenKey,
    url: `/?exposure-key=${exposureKey}`,
    poll: () => home.post("/status-poll", { exposureKey, hiddenKey }),
    redeem: (confirmationKey, via = home) =>
      via.post("/redeem", { exposureKey, hiddenKey, confirmationKey }),
  };
}

export async function latestCode(address, home = server) {
  const [mail] = await home.mailTo(address);
  return /\d{6}/.exec(mail.subject)[0];
}

export function otherThan(code) {
  return code === "000000" ? "000001" : "000000";
}

/** Goes as far as the page that asks for the code. */
export async function askForCode(
  inquiry,
  { email = anAddress(), browser = aBrowser(inquiry.home) } = {},
) {
  const start = await browser.open(`${inquiry.url}&step=switch`);
  const page = await start.submit({ email });
  return { page, email, browser, code: await latestCode(email, inquiry.home) };
}

/** Goes as far as whatever follows the right code. */
export async function authenticate(inquiry, person) {
  const { page, code, ...rest } = await askForCode(inquiry, person);
  return { ...rest, page: await page.submit({ code }) };
}

/** Goes through all the pages, sharing everything that is asked for unless `answers` says otherwise. */
export async function finish(inquiry, { answers, ...person } = {}) {
  const { page, ...rest } = await authenticate(inquiry, person);
  const last = page.has("session")
    ? await page.submit({ decision: "approve", share: page.questions, ...answers })
    : page;
  return { ...rest, page: last, confirmationKey: confirmationKeyIn(last) };
}

export function confirmationKeyIn(page) {
  return page.leftFor?.searchParams.get("confirmation-key");
}

/** A whole sign-in, up to its tokens. */
export async function signIn(application, { narrowing, ...person } = {}) {
  const inquiry = await anInquiry(
    application,
    narrowing && { returnMethods: [callbackTo()], ...narrowing },
  );
  const { confirmationKey, email, browser } = await finish(inquiry, person);
  const redeemed = await inquiry.redeem(confirmationKey);
  expect(outcome(redeemed)).toBe("200");
  return {
    ...redeemed.body,
    email,
    browser,
    subject: decodeToken(redeemed.body.accessToken).body.subject,
  };
}

export function decodeToken(token) {
  const [header, body] = token
    .split(".", 2)
    .map((part) =>
      JSON.parse(new TextDecoder().decode(Uint8Array.fromBase64(part, { alphabet: "base64url" }))),
    );
  return { header, body };
}

export function refresh({ refreshToken }, via = server) {
  return via.post("/refresh", { refreshToken });
}

export async function statusOf({ accessToken }, via = server) {
  return (await via.post("/introspect", { accessToken })).body.status;
}

export async function accountOf(email) {
  const [account] = (await server.admin("GET", `/accounts?${new URLSearchParams({ email })}`)).body
    .items;
  return account;
}

export async function setStatus(email, status, via = server) {
  return via.admin("PATCH", `/accounts/${(await accountOf(email)).id}`, { status });
}

export async function erase(email, via = server) {
  return via.admin("DELETE", `/accounts/${(await accountOf(email)).id}`);
}
