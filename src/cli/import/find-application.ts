import { Option } from "commander";
import * as z from "zod";
import { ApplicationAnchor } from "../../rules/fields.ts";
import { checkedBy } from "../flags.ts";
import { progress } from "../output.ts";
import type { AdminClient } from "../server/admin-client.ts";
import { withRetries } from "../server/retry.ts";

const Application = z.object({ claims: z.object({ username: z.string().default("OFF") }) });

export function applicationOption(description: string): Option {
  return new Option("--application <anchor>", description)
    .argParser(checkedBy(ApplicationAnchor))
    .makeOptionMandatory();
}

/** Shows a wrong address, token or anchor before any long work begins. */
export async function findApplication(admin: AdminClient, anchor: string) {
  const read = () => admin.call({ method: "GET", path: `/applications/${anchor}` }, Application);
  const { claims } = await withRetries(read, { tell: progress, needsAnswer: true });
  return { asksForUsernames: claims.username !== "OFF" };
}
