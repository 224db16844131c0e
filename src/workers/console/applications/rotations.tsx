import type { Child } from "hono/jsx";
import {
  overlapEndOf,
  rotateClientAuthKey,
  rotateClientSecret,
  rotateSigningKey,
} from "../../../directory/applications/application-keys.ts";
import { versionOf } from "../../../directory/applications/versions.ts";
import { withinQuota } from "../../../directory/organizations/quotas.ts";
import { CLIENT_SECRET_OVERLAP_SECONDS } from "../../../rules/limits.ts";
import {
  RotateClientKeyRequest,
  RotateKeyRequest,
  RotateSecretRequest,
} from "../../api/admin-requests.ts";
import { Notice } from "../../ui/components.tsx";
import { Card, Time } from "../../ui/workspace/blocks.tsx";
import { flag, select, toNumber } from "../forms/controls.tsx";
import { edit } from "../forms/editor.tsx";
import { type FormField, initialValues, type Values } from "../forms/fields.tsx";
import { InvalidForm, validate } from "../forms/problems.ts";
import { block } from "../forms/text-areas.tsx";
import { type ApplicationPageRequest, applicationPath, authorOf } from "../request.ts";
import { redirectWithOutcome } from "../show.tsx";
import { showCredentials } from "./credentials.tsx";
import { headBelow } from "./head.tsx";
import { wordDuration } from "./rules/summary.tsx";

const OVERLAPS = [
  0,
  3600,
  CLIENT_SECRET_OVERLAP_SECONDS.default,
  604_800,
  CLIENT_SECRET_OVERLAP_SECONDS.max,
];

const options = OVERLAPS.map(
  (seconds) => [String(seconds), seconds ? wordDuration(seconds) : "No time at all"] as const,
);

export const OVERLAP_FIELD: FormField = {
  name: "overlapSeconds",
  label: "Keep the current secret working for",
  hint: "Long enough to deploy the new one. If it has leaked, choose no time at all.",
  control: { ...select(options), read: ([typed = ""]) => toNumber(typed) },
  initial: CLIENT_SECRET_OVERLAP_SECONDS.default,
};

interface Rotation {
  readonly title: string;
  readonly lead: string;
  readonly field: FormField;
  readonly warning?: Child;
  /** Does the rotation, and returns any secrets that it made, with what became of the old ones. */
  rotate(
    values: Values,
  ): Promise<{ clientSecret?: string; clientAuthPrivateKey?: string; lead?: string }>;
}

export function signingKeyRotation(request: ApplicationPageRequest) {
  return editRotation(request, {
    title: "Rotate the signing key",
    lead: "Connect tokens and refresh tokens get a new key. Live ones keep working, unless you mark the key as compromised.",
    field: {
      name: "compromised",
      label: "The key is compromised",
      hint: "Within 30 seconds Postern refuses all that an earlier key signed, and everyone signs in again. An API that has cached an old key accepts its tokens until it reads the keys anew. ID tokens and JWT access tokens have the platform's key, and stay valid.",
      control: flag(),
    },
    async rotate(values) {
      await rotateSigningKey(request.services, request.row, validate(RotateKeyRequest, values));
      return {};
    },
  });
}

export function clientKeyRotation(request: ApplicationPageRequest) {
  return editRotation(request, {
    title: "Replace the client-auth key",
    lead: "There is no overlap: requests signed with the old key are refused within 30 seconds.",
    field: {
      name: "clientAuthPublicKey",
      label: "Your public key",
      hint: "RSA, of 2048 bits or more. Leave it empty, and Postern makes a pair and shows the private key once.",
      control: block("-----BEGIN PUBLIC KEY-----"),
    },
    async rotate(values) {
      const { clientAuthPublicKey: publicKey } = validate(RotateClientKeyRequest, values);
      if (publicKey === request.row.clientAuthPublicKey.trim())
        throw new InvalidForm([{ path: ["clientAuthPublicKey"], message: "is the current key" }]);
      return rotateClientAuthKey(request.services, request.row, {
        publicKey,
        author: authorOf(request),
      });
    },
  });
}

export function secretRotation(request: ApplicationPageRequest) {
  const overlapEnd = overlapEndOf(request.row);
  return editRotation(request, {
    title: "Rotate the client secret",
    lead: "The new secret is shown once, and works everywhere within 30 seconds.",
    warning: overlapEnd && (
      <Notice tone="caution">
        The previous secret still works, and is due to stop <Time at={overlapEnd} />. Rotating again
        ends that overlap now, so first make sure that no server still uses the previous secret.
      </Notice>
    ),
    field: OVERLAP_FIELD,
    async rotate(values) {
      const { overlapSeconds } = validate(RotateSecretRequest, values);
      const { clientSecret, endedEarlierOverlap } = await rotateClientSecret(
        request.services,
        request.row,
        {
          overlapSeconds,
          author: authorOf(request),
        },
      );
      const replaced = overlapSeconds
        ? `The secret that this replaces works for another ${wordDuration(overlapSeconds)}.`
        : "The secret that this replaces stops working within 30 seconds.";
      const earlier = endedEarlierOverlap ? " The overlap of the one before it has ended." : "";
      return { clientSecret, lead: replaced + earlier };
    },
  });
}

async function editRotation(
  request: ApplicationPageRequest,
  { title, lead, field, warning, rotate }: Rotation,
) {
  const { row } = request;
  const next = applicationPath(row, "/keys");
  return edit(request, {
    fields: [field],
    values: initialValues([field]),
    // Reloading the page that shows a secret must not replace the one that was just copied.
    version: await versionOf([row.id, row.clientAuthPublicKey, row.clientSecretHash]),
    whenStale: {
      label: "Rotate all the same",
      hint: "A secret or key of this application has been replaced since you opened this page.",
    },
    button: title,
    back: next,
    view: (form) => ({
      ...headBelow(request, "/keys", title),
      lead,
      content: (
        <>
          {warning}
          <Card>{form}</Card>
        </>
      ),
    }),
    async save(values) {
      const made = await withinQuota(request, "rotations", () => rotate(values));
      return made.clientSecret || made.clientAuthPrivateKey
        ? showCredentials(request, { ...made, title: "Your new credentials", next })
        : redirectWithOutcome(request, next, "rotated");
    },
  });
}
