import type { ProviderId } from "../rules/providers.ts";
import type { Settings } from "../settings.ts";

/** The names of the settings that a provider still needs. */
export function missingSettings({ providers }: Settings, id: ProviderId): string[] {
  if (id === "steam") return [];
  const { clientId, clientSecret } = providers[id];
  const missing = [...(clientId ? [] : ["CLIENT_ID"]), ...(clientSecret ? [] : ["CLIENT_SECRET"])];
  return missing.map((name) => `${id.toUpperCase()}_${name}`);
}
