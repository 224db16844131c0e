import * as z from "zod";
import { AttributesPatch } from "../../directory/users/attributes-patch.ts";
import { perClaim } from "../../rules/claims.ts";
import { Handle } from "../../rules/fields.ts";
import { ApplicationPath } from "./admin-requests.ts";

export const UserPath = ApplicationPath.extend({ subject: Handle });

export const UserRequest = z.strictObject({
  attributes: AttributesPatch.optional().describe("A JSON merge patch. `null` removes them all."),
  blocked: z.boolean().optional(),
});

export const UserResponse = z.object({
  subject: z.string(),
  claims: z
    .object(perClaim(() => z.string().optional()))
    .describe("Those that the person has granted."),
  groups: z.array(z.string()).describe("Those that the application's tokens would carry."),
  attributes: z.record(z.string(), z.unknown()),
  blocked: z.boolean(),
});
