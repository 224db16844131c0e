import { html, json, routed } from "../answers.js";
import { anOAuthProvider } from "../oauth-provider.js";

// A visit may have `verified: false`, and its address is returned even so.

const { authorize, exchange, api } = anOAuthProvider({
  id: "discord",
  scopes: ["identify", "email"],
  badToken: () => json({ message: "401: Unauthorized", code: 0 }, 401),
  tokenAnswer: ({ accessToken, scopes }) =>
    json({
      access_token: accessToken,
      token_type: "Bearer",
      expires_in: 604_800,
      refresh_token: "rt-1",
      scope: scopes.join(" "),
    }),
});

function me({ visit: { id, name, email = null, verified = email !== null }, scopes }) {
  if (!scopes.includes("identify")) return json({ message: "401: Unauthorized", code: 0 }, 401);
  const user = {
    id,
    username: "pat_example",
    discriminator: "0",
    global_name: name ?? null,
    avatar: null,
  };
  return json({ ...user, ...(scopes.includes("email") && { email, verified }) });
}

const forBots = (answer) => (request) =>
  /^DiscordBot \(\S+, \S+\)/.test(request.headers.get("User-Agent"))
    ? answer(request)
    : html("error code: 1010", 403);

export const serves = (hostname) => hostname === "discord.com";

export const handle = routed({
  "GET discord.com/oauth2/authorize": authorize,
  "POST discord.com/api/oauth2/token": forBots(exchange),
  "GET discord.com/api/v10/users/@me": forBots(api(me)),
});
