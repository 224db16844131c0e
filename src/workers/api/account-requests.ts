import * as z from "zod";
import { CLAIM_TABLE, PLACEHOLDER_DOMAIN, perProfileClaim } from "../../rules/claims.ts";
import { listOf } from "../../rules/fields.ts";
import { PER_ACCOUNT } from "../../rules/limits.ts";
import { WholeAddress } from "./admin-requests.ts";

// What an operator sends to make or edit an account, by the admin API, the console or a command.

export const AccountAddress = WholeAddress.refine(
  (address) => !address.endsWith(PLACEHOLDER_DOMAIN),
  "cannot be a stand-in's address",
);

const fields = {
  ...perProfileClaim((claim) => CLAIM_TABLE[claim].input.schema.nullish()),
  status: z.enum(["ACTIVE", "DISABLED"]).optional(),
};

export const CreateAccountRequest = z.strictObject({
  email: AccountAddress,
  ...fields,
  testUser: z
    .boolean()
    .optional()
    .describe("Makes an account that can sign in by ticket. Its addresses must be under `.test`."),
});

export const EditAccountRequest = z
  .strictObject({
    ...fields,
    email: AccountAddress.optional().describe(
      "Replaces the primary address. One that the account already has only becomes primary.",
    ),
    emails: listOf(AccountAddress, PER_ACCOUNT.addresses)
      .min(1)
      .optional()
      .describe("All the addresses that the account is to have, the primary one first."),
  })
  .refine((edit) => Object.keys(edit).length > 0, "must have a field to change, such as status")
  .refine(({ email, emails }) => !(email && emails), {
    path: ["emails"],
    error: "cannot be sent together with email",
  });
