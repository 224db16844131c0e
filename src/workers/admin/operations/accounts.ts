import * as z from "zod";
import { getAccount, listAccounts } from "../../../directory/accounts/accounts.ts";
import { removeAddress } from "../../../directory/accounts/addresses.ts";
import { eraseAccount, setAccountStatus } from "../../../directory/accounts/change-account.ts";
import { editAccount } from "../../../directory/accounts/edit-account.ts";
import { createAccount } from "../../../directory/accounts/register.ts";
import { signOutEverywhere } from "../../../directory/accounts/sign-out.ts";
import { unlockAccount, unlockAddress } from "../../../directory/accounts/unlock.ts";
import { resetFactors } from "../../../directory/credentials/factors/reset-factors.ts";
import { removePasskeys } from "../../../directory/credentials/passkeys/passkeys.ts";
import { foldAddress, MAX_EMAIL_LENGTH } from "../../../lib/email-address.ts";
import { withdrawGrant } from "../../../management/withdraw-grant.ts";
import { ApplicationAnchor, Handle, SelfRegisteredAnchor } from "../../../rules/fields.ts";
import { CreateAccountRequest, EditAccountRequest } from "../../api/account-requests.ts";
import { Address, WholeAddress } from "../../api/admin-requests.ts";
import * as responses from "../../api/admin-responses.ts";
import { operation } from "../operation.ts";
import { PageQuery } from "../paging.ts";
import { PENDING, statusOf } from "../statuses.ts";

const AccountPath = z.object({ id: Handle });
const AddressPath = AccountPath.extend({ address: z.string().max(MAX_EMAIL_LENGTH) });
const GrantPath = AccountPath.extend({
  anchor: z.union([ApplicationAnchor, SelfRegisteredAnchor], "must be an anchor"),
});

export const ACCOUNT_OPERATIONS = {
  listAccounts: operation({
    method: "get",
    path: "/accounts",
    summary: "List accounts, or find one by address, username, alias or subject",
    allowsReaders: true,
    query: PageQuery.extend({
      email: Address.optional(),
      unverifiedEmail: Address.optional(),
      username: Handle.optional(),
      alias: Handle.optional(),
      subject: Handle.optional(),
    }),
    response: responses.pageOf(responses.Account),
    async handle({ c, services, query }) {
      return c.json(await listAccounts(services.db, query));
    },
  }),

  createAccount: operation({
    method: "post",
    path: "/accounts",
    summary: "Create an account",
    body: CreateAccountRequest,
    response: responses.Account,
    alwaysCreates: true,
    reasons: ["AddressTaken", "UsernameTaken", "UsernameReserved"],
    async handle({ c, services, body }) {
      return c.json(await getAccount(services.db, await createAccount(services, body)), 201);
    },
  }),

  getAccount: operation({
    method: "get",
    path: "/accounts/:id",
    summary: "Get an account",
    allowsReaders: true,
    parameters: AccountPath,
    response: responses.Account,
    reasons: ["UnknownAccount"],
    async handle({ c, services, parameters }) {
      return c.json(await getAccount(services.db, parameters.id));
    },
  }),

  setAccountStatus: operation({
    method: "patch",
    path: "/accounts/:id",
    summary: "Edit an account's names, username or addresses, or disable or enable it",
    parameters: AccountPath,
    body: EditAccountRequest,
    response: responses.Account.extend(responses.Delivery.shape),
    otherSuccesses: PENDING,
    reasons: [
      "UnknownAccount",
      "AccountDeleted",
      "AddressTaken",
      "UsernameTaken",
      "UsernameReserved",
    ],
    async handle({ c, services, parameters: { id }, body }) {
      // A status that is sent alone cannot lose a race with the person's own changes, and its answer
      // needs no read after the write, when D1 may have gone down.
      if (body.status && Object.keys(body).length === 1) {
        const account = await setAccountStatus(services, id, body.status);
        return c.json(account, statusOf(account));
      }
      const { pending } = await editAccount(services, id, body);
      return c.json({ ...(await getAccount(services.db, id)), pending }, statusOf({ pending }));
    },
  }),

  eraseAccount: operation({
    method: "delete",
    path: "/accounts/:id",
    summary: "Erase an account",
    parameters: AccountPath,
    response: responses.Delivery,
    otherSuccesses: PENDING,
    reasons: ["UnknownAccount", "AccountOwnsLiveOrganizations"],
    async handle({ c, services, parameters }) {
      const delivery = await eraseAccount(services, parameters.id);
      return c.json(delivery, statusOf(delivery));
    },
  }),

  endSessions: operation({
    method: "delete",
    path: "/accounts/:id/sessions",
    summary: "End all of an account's sessions, in browsers and applications",
    parameters: AccountPath,
    response: responses.Delivery,
    otherSuccesses: PENDING,
    reasons: ["UnknownAccount", "AccountDeleted"],
    async handle({ c, services, parameters }) {
      const delivery = await signOutEverywhere(services, parameters.id);
      return c.json(delivery, statusOf(delivery));
    },
  }),

  unlockAccount: operation({
    method: "post",
    path: "/accounts/:id/unlock",
    summary: "Clear the counts of mails and wrong guesses of an account and its addresses",
    parameters: AccountPath,
    response: z.object({ unlocked: z.literal(true) }),
    reasons: ["UnknownAccount"],
    async handle({ c, services, parameters }) {
      await unlockAccount(services, parameters.id);
      return c.json({ unlocked: true });
    },
  }),

  unlockAddress: operation({
    method: "post",
    path: "/addresses/unlock",
    summary:
      "Clear the counts of mails and wrong guesses of an address, with or without an account",
    body: z.strictObject({ email: WholeAddress }),
    response: z.object({ unlocked: z.literal(true) }),
    async handle({ c, services, body }) {
      await unlockAddress(services, body.email);
      return c.json({ unlocked: true });
    },
  }),

  removePasskeys: operation({
    method: "delete",
    path: "/accounts/:id/passkeys",
    summary: "Remove an account's passkeys and browser sessions, so that it can add a new passkey",
    parameters: AccountPath,
    response: z.object({ removed: z.int(), pending: z.literal(true).optional() }),
    otherSuccesses: PENDING,
    reasons: ["UnknownAccount", "LastSignInMethod"],
    async handle({ c, services, parameters }) {
      const { removed, pending } = await removePasskeys(services, parameters.id);
      return c.json(pending ? { removed, pending } : { removed }, statusOf({ pending }));
    },
  }),

  resetFactors: operation({
    method: "delete",
    path: "/accounts/:id/factors",
    summary: "Remove an account's second factors and recovery codes, and end all its sessions",
    parameters: AccountPath,
    response: responses.Delivery.extend({ removed: z.int() }),
    otherSuccesses: PENDING,
    reasons: ["UnknownAccount", "AccountDeleted"],
    async handle({ c, services, parameters }) {
      const reset = await resetFactors(services, parameters.id);
      return c.json(reset, statusOf(reset));
    },
  }),

  removeAddress: operation({
    method: "delete",
    path: "/accounts/:id/emails/:address",
    summary: "Take an address from an account, even one that is under forced SSO",
    parameters: AddressPath,
    response: responses.Delivery,
    otherSuccesses: PENDING,
    reasons: ["AddressNotFound", "LastSignInMethod"],
    async handle({ c, services, parameters }) {
      const { id, address } = parameters;
      const delivery = await removeAddress(services, { accountId: id }, foldAddress(address), {
        isOperator: true,
      });
      return c.json(delivery, statusOf(delivery));
    },
  }),

  withdrawGrant: operation({
    method: "delete",
    path: "/accounts/:id/grants/:anchor",
    summary: "Forget what an account has allowed an application, and end its sessions there",
    parameters: GrantPath,
    response: responses.Delivery,
    otherSuccesses: PENDING,
    reasons: ["UnknownAccount", "ApplicationNotFound", "AccountDeleted"],
    async handle({ c, services, parameters }) {
      const delivery = await withdrawGrant(services, parameters.id, parameters.anchor);
      return c.json(delivery, statusOf(delivery));
    },
  }),
};
