import { json, routed } from "../answers.js";
import { anOAuthProvider } from "../oauth-provider.js";

// A visit may have `noCredit`, or `errorsOnly` for a 200 that holds no user.

const problem = (status, title, type = "about:blank") =>
  json({ title, detail: title, type }, status);
const badCode = () =>
  json({ error: "invalid_request", error_description: "The code was invalid." }, 400);

const { authorize, exchange, api } = anOAuthProvider({
  id: "x",
  scopes: ["users.read", "tweet.read", "users.email", "offline.access"],
  clientAuth: ["basic"],
  pkce: "required",
  needsState: true,
  codeSeconds: 30,
  errors: {
    client: () => json({ error: "unauthorized_client" }, 401),
    code: badCode,
    redirect: badCode,
  },
  badToken: () => problem(401, "Unauthorized"),
  tokenAnswer: ({ accessToken, scopes }) =>
    json({
      token_type: "bearer",
      expires_in: 7200,
      access_token: accessToken,
      scope: scopes.join(" "),
    }),
});

function me({ visit, scopes }, request) {
  if (!scopes.includes("users.read") || !scopes.includes("tweet.read"))
    return problem(403, "Forbidden");
  if (visit.noCredit)
    return problem(402, "Usage capped", "https://api.x.com/2/problems/usage-capped");
  if (visit.errorsOnly)
    return json({ errors: [{ title: "Forbidden", detail: "User has been suspended." }] });
  const showsEmail =
    scopes.includes("users.email") &&
    new URL(request.url).searchParams.get("user.fields")?.includes("confirmed_email");
  const { id, name, email } = visit;
  return json({
    data: { id, name, username: "pat_example", ...(showsEmail && { confirmed_email: email }) },
  });
}

export const serves = (hostname) => hostname === "x.com" || hostname === "api.x.com";

export const handle = routed({
  "GET x.com/i/oauth2/authorize": authorize,
  "POST api.x.com/2/oauth2/token": exchange,
  "GET api.x.com/2/users/me": api(me),
});
