import * as z from "zod";
import { resealKeys, sealingStatus } from "../../../management/reseal.ts";
import { listPlatformKeys, rotatePlatformKey } from "../../../platform/keys/platform-key-store.ts";
import { signingKeyFor } from "../../../platform/keys/platform-keys.ts";
import { Handle } from "../../../rules/fields.ts";
import { epochStatus } from "../../../sessions/checkpoint.ts";
import { startEpoch } from "../../../sessions/epoch.ts";
import * as responses from "../../api/admin-responses.ts";
import {
  Epoch,
  EpochStatus,
  ResealedBatch,
  SealingStatus,
} from "../../api/maintenance-responses.ts";
import { operation } from "../operation.ts";
import { PageQuery, pageBody } from "../paging.ts";

const RotatePlatformKeyRequest = z
  .strictObject({
    compromised: z.boolean().default(false),
    kid: Handle.optional().describe(
      "The one key that is compromised. Without it, the current and the next are.",
    ),
  })
  .refine(({ compromised, kid }) => compromised || !kid, {
    path: ["kid"],
    error: "needs compromised to be true",
  })
  .prefault({});

/** The operations on the deployment's own keys and its epoch. */
export const MAINTENANCE_OPERATIONS = {
  epochStatus: operation({
    method: "get",
    path: "/epoch",
    summary: "Read the epoch, and whether D1 was restored without a new one",
    allowsReaders: true,
    response: EpochStatus,
    async handle({ c, services }) {
      return c.json(await epochStatus(services));
    },
  }),

  startEpoch: operation({
    method: "post",
    path: "/epoch",
    summary: "End every earlier session, as is needed after a restore of D1",
    response: Epoch,
    async handle({ c, services }) {
      return c.json(await startEpoch(services));
    },
  }),

  listPlatformKeys: operation({
    method: "get",
    path: "/signing-keys",
    summary: "List the platform's keys, newest first",
    allowsReaders: true,
    query: PageQuery,
    response: responses.pageOf(responses.PlatformKey),
    async handle({ c, services, query }) {
      return c.json(pageBody(await listPlatformKeys(services, query)));
    },
  }),

  rotatePlatformKey: operation({
    method: "post",
    path: "/signing-keys/rotate",
    summary: "Rotate the key that signs ID tokens and JWT access tokens",
    body: RotatePlatformKeyRequest,
    response: z.object({ kid: z.string().describe("The key that signs from now on.") }),
    reasons: ["KeyNotFound", "KeysAreOutside"],
    async handle({ c, services, body }) {
      await rotatePlatformKey(services, body);
      return c.json({ kid: (await signingKeyFor(services)).kid });
    },
  }),

  sealingStatus: operation({
    method: "get",
    path: "/reseal",
    summary: "Count the master keys, and the stored keys that the first of them has not sealed",
    allowsReaders: true,
    response: SealingStatus,
    async handle({ c, services }) {
      return c.json(await sealingStatus(services));
    },
  }),

  reseal: operation({
    method: "post",
    path: "/reseal",
    summary: "Seal a batch of stored keys anew under the first of MASTER_KEYS",
    response: ResealedBatch,
    async handle({ c, services }) {
      return c.json(await resealKeys(services));
    },
  }),
};
