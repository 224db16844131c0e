import { spawnSync } from "node:child_process";
import { randomInt } from "node:crypto";
import { Command, InvalidArgumentError } from "commander";

/** Each round has a seed and a process of its own, so a failure is replayed without those before it. */
const ROUND = 5000;
const VITEST = ["run", "--project", "workerd", "--reporter", "dot", "test/faults/model.test.js"];

function wholeNumber(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text))
    throw new InvalidArgumentError("It must be a whole number from 1 to 999999999.");
  return Number(text);
}

const { seed, count } = new Command("npm run soak --")
  .description("Run random operations, with faults, against the model")
  .option("--seed <number>", "the first round's seed", wholeNumber, randomInt(1, 1_000_000))
  .option("--count <number>", "how many operations", wholeNumber, 100_000)
  .parse()
  .opts<{ seed: number; count: number }>();

for (let done = 0; done < count; done += ROUND) {
  const round = { seed: seed + done / ROUND, count: Math.min(ROUND, count - done) };
  console.log(`Seed ${round.seed}: operations ${done + 1} to ${done + round.count} of ${count}`);
  const env = { ...process.env, POSTERN_SOAK: JSON.stringify(round) };
  const { status, error } = spawnSync("vitest", VITEST, { env, stdio: "inherit" });
  if (error) throw error;
  if (status !== 0) process.exit(1);
}
console.log(`${count} operations agreed with the model.`);
