import { asker } from "../clients.ts";
import { type Findings, ratio, summarizeEach, throughput } from "../figures.ts";
import { post, textIn } from "../http.ts";
import { backToBack, METHOD, takeTurns } from "../load.ts";
import { startFloor } from "../servers/floor.ts";
import { startPostern } from "../servers/postern.ts";

/** The floor's constant is Postern's own answer. */
export async function info(): Promise<Findings> {
  await using postern = await startPostern();
  const question = { applicationAnchor: await postern.addApplication("bench"), locale: "en" };
  const answer = await post(`${postern.origin}/info`, question);
  textIn(answer, "applicationPublicKey");
  await using floor = await startFloor({ info: answer.body });
  const asking = ({ origin }: { origin: string }) =>
    backToBack(
      Array.from({ length: METHOD.clients }, () => asker(`${origin}/info`, question, answer)),
    );

  const rounds = await takeTurns({ floor: asking(floor), postern: asking(postern) });
  return {
    results: { infoVsFloor: ratio(rounds.postern, rounds.floor, throughput) },
    table: summarizeEach(rounds),
  };
}
