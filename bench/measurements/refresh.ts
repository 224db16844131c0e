import { type Client, connectRefresher } from "../clients.ts";
import { oauthSession, PUBLIC_CLIENT } from "../code-flow.ts";
import { type Findings, ratio, summarizeEach, throughput } from "../figures.ts";
import { backToBack, METHOD, several, takeTurns } from "../load.ts";
import { startFloor } from "../servers/floor.ts";
import { startOidcProvider, startOpenAuth, startWorkersOauthProvider } from "../servers/peers.ts";
import { startPostern } from "../servers/postern.ts";
import { signIn, signInByEmail } from "../sign-in.ts";

/** Each client is another person, who trades each refresh token for the next. */
export async function refresh(): Promise<Findings> {
  await using postern = await startPostern();
  await using floor = await startFloor();
  await using workersOauthProvider = await startWorkersOauthProvider();
  await using openAuth = await startOpenAuth();
  using oidcProvider = await startOidcProvider();
  const { origin } = postern;
  const anchor = await postern.addApplication(PUBLIC_CLIENT.id);
  const crowd = async (session: (index: number) => Promise<Client>) =>
    backToBack(await several(METHOD.clients, session));

  const rounds = await takeTurns({
    floor: await crowd(floor.session),
    postern: await crowd(async (index) =>
      connectRefresher(origin, await signIn(postern, anchor, `connect-${index}@example.com`)),
    ),
    openAuth: await crowd(openAuth.session),
    workersOauthProvider: await crowd(workersOauthProvider.session),
    posternOidc: await crowd((index) =>
      oauthSession({
        origin,
        query: { scope: "openid email offline_access" },
        signInOn: signInByEmail(`oidc-${index}@example.com`),
      }),
    ),
    oidcProviderOnNode: await crowd(oidcProvider.session),
  });
  return {
    results: {
      refreshVsFloor: ratio(rounds.postern, rounds.floor, throughput),
      refreshVsWorkersOauthProvider: ratio(rounds.postern, rounds.workersOauthProvider, throughput),
      refreshVsOpenAuth: ratio(rounds.postern, rounds.openAuth, throughput),
    },
    table: summarizeEach(rounds),
  };
}
