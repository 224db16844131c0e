import { createHmac, randomBytes, randomUUID } from "node:crypto";
import { html, isForm, outageOf, redirect, routed } from "../answers.js";
import { visitOf } from "../provider-clients.js";

// A visit may have `cancel` and `outage`, and:
// - `fields`, which go over the assertion's own before it is signed;
// - `nonceAge`, in seconds;
// - `reply`, the text that verification answers with.

const NS = "http://specs.openid.net/auth/2.0";
const OP = "https://steamcommunity.com/openid/login";
const SIGNED = "signed,op_endpoint,claimed_id,identity,return_to,response_nonce,assoc_handle";
const KEY = randomBytes(32);

/** The visits whose assertions have yet to be verified, by signature. */
const unverified = new Map();

function signatureOf(field) {
  const lines = (field("signed") ?? "").split(",").map((name) => `${name}:${field(name)}\n`);
  return createHmac("sha1", KEY).update(lines.join("")).digest("base64");
}

function signIn(request) {
  const query = new URL(request.url).searchParams;
  const asked = (name) => query.get(`openid.${name}`);
  const returnTo = asked("return_to");
  const isSound =
    asked("ns") === NS &&
    asked("mode") === "checkid_setup" &&
    [asked("claimed_id"), asked("identity")].every((it) => it === `${NS}/identifier_select`) &&
    URL.canParse(returnTo) &&
    returnTo.startsWith(asked("realm") ?? "");
  if (!isSound) return html("Invalid OpenID request", 400);

  const visit = visitOf(request);
  if (visit.cancel) return redirect(returnTo, { "openid.ns": NS, "openid.mode": "cancel" });
  const time = new Date(Date.now() - (visit.nonceAge ?? 0) * 1000)
    .toISOString()
    .replace(/\.\d+/, "");
  const identity = `https://steamcommunity.com/openid/id/${visit.id}`;
  const fields = {
    ns: NS,
    mode: "id_res",
    op_endpoint: OP,
    claimed_id: identity,
    identity,
    return_to: returnTo,
    response_nonce: time + randomUUID(),
    assoc_handle: "1234567890",
    signed: SIGNED,
    ...visit.fields,
  };
  const sig = signatureOf((name) => fields[name]);
  unverified.set(sig, visit);
  const entries = Object.entries({ ...fields, sig }).map(([name, value]) => [
    `openid.${name}`,
    value,
  ]);
  return redirect(returnTo, Object.fromEntries(entries));
}

async function verify(request) {
  const form = new URLSearchParams(await request.text());
  // The last of a repeated field counts here, and the first in a careless client.
  const field = (name) => form.getAll(`openid.${name}`).at(-1);
  if (!isForm(request) || field("ns") !== NS || field("mode") !== "check_authentication")
    return html("Invalid OpenID request", 400);
  const visit = unverified.get(field("sig")) ?? {};
  const isValid = field("sig") === signatureOf(field) && unverified.delete(field("sig"));
  return (
    outageOf(visit, "exchange") ?? new Response(visit.reply ?? `ns:${NS}\nis_valid:${isValid}\n`)
  );
}

export const serves = (hostname) => hostname === "steamcommunity.com";

export const handle = routed({
  "GET steamcommunity.com/openid/login": signIn,
  "POST steamcommunity.com/openid/login": verify,
});
