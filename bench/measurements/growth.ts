import { connectRefresher } from "../clients.ts";
import { type Findings, ratio, summarizeEach, throughput } from "../figures.ts";
import { backToBack, METHOD, several, takeTurns } from "../load.ts";
import { type Postern, startPostern } from "../servers/postern.ts";

const USUAL = { accounts: 10_000, familiesPerClient: 10, ruleEntries: 500 };

export async function growth(): Promise<Findings> {
  await using small = await startPostern();
  await using large = await startPostern();
  const rounds = await takeTurns({
    usual: await filled(small, 1),
    tenTimes: await filled(large, 10),
  });
  return {
    results: { refreshAtTenTimesData: ratio(rounds.tenTimes, rounds.usual, throughput) },
    table: summarizeEach(rounds),
  };
}

/** The families are in the very ledgers that the clients use. */
async function filled(postern: Postern, times: number) {
  const anchor = await postern.addApplication("bench", times * USUAL.ruleEntries);
  await postern.addAccounts(times * USUAL.accounts);
  const clients = await several(METHOD.clients, async (index) => {
    const open = await postern.addAccessKey(anchor, index + 1);
    for (let count = 1; count < times * USUAL.familiesPerClient; count++) await open();
    return connectRefresher(postern.origin, await open());
  });
  return backToBack(clients);
}
