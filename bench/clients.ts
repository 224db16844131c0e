import { isDeepStrictEqual } from "node:util";
import { type Answer, post, textIn } from "./http.ts";

/** Sends one request and waits for its answer. It throws on any answer but the right one. */
export type Client = () => Promise<void>;

/** Trades each Connect refresh token for the next, as a real client does. */
export function connectRefresher(origin: string, firstToken: string, headers?: object): Client {
  const trade = (refreshToken: string) => post(`${origin}/refresh`, { refreshToken }, headers);
  return refresher(firstToken, trade, ["accessToken", "refreshToken"]);
}

export function oauthRefresher(tokenUrl: string, clientId: string, firstToken: string): Client {
  const grant = { grant_type: "refresh_token", client_id: clientId };
  const trade = (token: string) =>
    post(tokenUrl, new URLSearchParams({ ...grant, refresh_token: token }));
  return refresher(firstToken, trade, ["access_token", "refresh_token"]);
}

function refresher(
  firstToken: string,
  trade: (token: string) => Promise<Answer>,
  [accessField, refreshField]: readonly [string, string],
): Client {
  let token = firstToken;
  return async () => {
    const answer = await trade(token);
    textIn(answer, accessField);
    const next = textIn(answer, refreshField);
    if (next === token) throw new Error("The refresh token was not rotated");
    token = next;
  };
}

export function asker(url: string, question: object, expected: Answer): Client {
  return async () => {
    const answer = await post(url, question);
    if (!isDeepStrictEqual(answer, expected))
      throw new Error(`${url} answered ${JSON.stringify(answer)}`);
  };
}
