import { generateKeyPairSync } from "node:crypto";
import { connectRefresher } from "../clients.ts";
import { post, textIn } from "../http.ts";
import { startWorkerd } from "./workerd.ts";

export async function startFloor({ entry, info = {} }: { entry?: string; info?: object } = {}) {
  const { privateKey, publicKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const keys = {
    privateKey: privateKey.export({ format: "jwk" }),
    publicKey: publicKey.export({ format: "jwk" }),
  };
  const bindings = { KEYS: JSON.parse(JSON.stringify(keys)), INFO: JSON.stringify(info) };
  const server = await startWorkerd({ config: "bench/workers/wrangler.toml", entry, bindings });
  return {
    ...server,
    session: async () =>
      connectRefresher(
        server.origin,
        textIn(await post(`${server.origin}/open`, {}), "refreshToken"),
      ),
  };
}
