import { createPublicKey } from "node:crypto";
import * as z from "zod";

const MIN_MODULUS_BITS = 2048;
const PEM = /^[^-]*-----BEGIN ((?:RSA )?PUBLIC KEY)-----([\w+/=\s]+)-----END \1-----[^-]*$/;

/** An RSA public key as people paste it. It comes out as the SPKI PEM that the admin API takes. */
export const PublicKey = z
  .string()
  .describe("An RSA public key of 2048 bits or more, as an SPKI or PKCS#1 PEM.")
  .transform((text, context) => {
    const pem = toSpki(text);
    if (pem) return pem;
    context.addIssue(
      text.includes("PRIVATE KEY")
        ? 'is a private key: put its public half here, from "openssl pkey -pubout"'
        : `must be an RSA public key of ${MIN_MODULUS_BITS} bits or more, as a PEM`,
    );
    return z.NEVER;
  });

function toSpki(text: string): string | undefined {
  const [, label, base64] = PEM.exec(text.replace(/\\+[rn]/g, "\n")) ?? [];
  if (!base64) return undefined;
  try {
    const type = label === "PUBLIC KEY" ? "spki" : "pkcs1";
    const key = createPublicKey({ key: Buffer.from(base64, "base64"), format: "der", type });
    const bits = key.asymmetricKeyDetails?.modulusLength ?? 0;
    if (key.asymmetricKeyType !== "rsa" || bits < MIN_MODULUS_BITS) return undefined;
    return key.export({ type: "spki", format: "pem" }).toString();
  } catch {
    return undefined;
  }
}
