import { aBrowser } from "./browser.js";
import { passThrough } from "./oidc.js";
import { server } from "./server.js";

export const CIBA = "urn:openid:params:grant-type:ciba";

export async function linkMailedTo(email, home = server) {
  const [{ text }] = await home.mailTo(email);
  return /\S+\?exposure-key=\S+/.exec(text)?.[0];
}

/** A request to a person who has an account, and the link that they were sent. */
export async function aBackchannelRequest(client, email, form) {
  const { body } = await client.post("/bc-authorize", {
    scope: "openid",
    login_hint: email,
    ...form,
  });
  const link = await linkMailedTo(email, client.home);
  return {
    ...body,
    link,
    poll: (by = client) => by.post("/token", { grant_type: CIBA, auth_req_id: body.auth_req_id }),
    decide: async (decision, browser = aBrowser(client.home)) =>
      passThrough(await browser.open(link), { email, answers: { decision } }, client.home),
  };
}
