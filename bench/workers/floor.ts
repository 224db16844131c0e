import { DurableObject } from "cloudflare:workers";

// The least that each route can do. A rotation verifies one RS256 token, updates one row in one
// Durable Object and signs two tokens, a poll calls one object, and `/info` is a constant. There is
// no framework, no library, no validation, no rule and no log.

export interface FloorEnv {
  readonly COUNTER: DurableObjectNamespace<Counter>;
  readonly KEYS: { readonly privateKey: JsonWebKey; readonly publicKey: JsonWebKey };
  readonly INFO: string;
}

const RS256 = { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" };
const BASE64URL = { alphabet: "base64url", omitPadding: true } as const;
const encoder = new TextEncoder();
const decoder = new TextDecoder();

let keys: CryptoKeyPair;

export class Counter extends DurableObject {
  open(): void {
    this.ctx.storage.sql.exec("create table family (generation integer)");
    this.ctx.storage.sql.exec("insert into family values (0)");
  }

  advance(): number {
    const update = "update family set generation = generation + 1 returning generation";
    return this.ctx.storage.sql.exec<{ generation: number }>(update).one().generation;
  }

  poll(): string {
    return "authorization_pending";
  }
}

async function sign(claims: object): Promise<string> {
  const input = [{ alg: "RS256" }, claims]
    .map((part) => encoder.encode(JSON.stringify(part)).toBase64(BASE64URL))
    .join(".");
  const signature = await crypto.subtle.sign(RS256, keys.privateKey, encoder.encode(input));
  return `${input}.${new Uint8Array(signature).toBase64(BASE64URL)}`;
}

async function subjectOf(token: string): Promise<string> {
  const [header = "", body = "", signature = ""] = token.split(".");
  const signed = encoder.encode(`${header}.${body}`);
  const isGenuine = await crypto.subtle.verify(
    RS256,
    keys.publicKey,
    Uint8Array.fromBase64(signature, BASE64URL),
    signed,
  );
  if (!isGenuine) throw new Error("The token is forged");
  return JSON.parse(decoder.decode(Uint8Array.fromBase64(body, BASE64URL))).subject;
}

async function issue(subject: string, generation: number): Promise<Response> {
  const [accessToken, refreshToken] = await Promise.all([
    sign({ kty: "Access", subject, generation }),
    sign({ kty: "Refresh", subject, generation }),
  ]);
  return Response.json({ accessToken, refreshToken });
}

export default {
  async fetch(request: Request, env: FloorEnv) {
    if (request.url.endsWith("/info")) return new Response(env.INFO);
    const body = await request.json<{ deviceCode: string; refreshToken: string }>();
    if (request.url.endsWith("/device-token"))
      return Response.json(
        { error: await env.COUNTER.getByName(body.deviceCode).poll() },
        { status: 400 },
      );

    keys ??= {
      privateKey: await crypto.subtle.importKey("jwk", env.KEYS.privateKey, RS256, false, ["sign"]),
      publicKey: await crypto.subtle.importKey("jwk", env.KEYS.publicKey, RS256, false, ["verify"]),
    };
    if (request.url.endsWith("/refresh")) {
      const subject = await subjectOf(body.refreshToken);
      return issue(subject, await env.COUNTER.getByName(subject).advance());
    }
    const subject = crypto.randomUUID();
    await env.COUNTER.getByName(subject).open();
    return issue(subject, 0);
  },
} satisfies ExportedHandler<FloorEnv>;
