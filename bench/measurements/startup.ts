import { type Client, connectRefresher } from "../clients.ts";
import { type Findings, medianLatency, ratio, spreadOf } from "../figures.ts";
import { eachOnce, type Round, takeTurns } from "../load.ts";
import { startFloor } from "../servers/floor.ts";
import { startPostern } from "../servers/postern.ts";
import type { Workerd } from "../servers/workerd.ts";
import { signIn } from "../sign-in.ts";

/** workerd makes its isolates as it starts, so both times include the start of its process. */
export async function startup(): Promise<Findings> {
  await using postern = await startPostern();
  await using floor = await startFloor();
  const token = await signIn(postern, await postern.addApplication("bench"), "person@example.com");

  const rounds = await takeTurns({
    floor: restarting(floor, await floor.session()),
    postern: restarting(postern, connectRefresher(postern.origin, token)),
  });
  const milliseconds = (all: readonly Round[]) => ({ ...spreadOf(all.map(medianLatency)) });
  return {
    results: { startupVsFloor: ratio(rounds.postern, rounds.floor, medianLatency) },
    table: { floorMs: milliseconds(rounds.floor), posternMs: milliseconds(rounds.postern) },
  };
}

function restarting(server: Workerd, refresh: Client) {
  return async () => {
    await server.stop();
    return eachOnce([() => server.start().then(refresh)]);
  };
}
