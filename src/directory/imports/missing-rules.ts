import type { Deployment } from "../../platform/services.ts";
import type { Configuration } from "../../rules/configuration.ts";
import { matchesGroupPatterns } from "../../rules/groups.ts";
import { emptyLayers } from "../../rules/layers.ts";
import { readHash } from "../../rules/password-hashes.ts";
import { PROVIDERS } from "../../rules/providers.ts";
import type { Person } from "./clean-record.ts";

/** Says what the application lacks to make use of these records, in words that count nobody. */
export function findMissingRules(
  { options }: Deployment,
  configuration: Configuration,
  people: readonly Person[],
): string[] {
  const { authenticationRules, claims, groups = [], attributeClaims = [] } = configuration;
  const lacks = (method: string) => !authenticationRules.some((rule) => rule.method === method);
  const anyone = (has: (person: Person) => unknown) => people.some(has);
  const hasOnlyAddress = ({ passwordHash, identities, passkeys }: Person) =>
    !passwordHash && identities.length + passkeys.length === 0;
  const isUntold = (name: string) => !matchesGroupPatterns(groups, name);

  const gaps: [isOpen: boolean, warning: string][] = [
    [
      !configuration.enabled || emptyLayers(configuration).length > 0,
      "The application is disabled or has an empty layer, so nobody can sign in to it yet.",
    ],
    [
      lacks("PASSWORD") && anyone(({ passwordHash }) => passwordHash),
      "The application has no PASSWORD rule, so the imported passwords cannot be used there.",
    ],
    [
      !options.checkOldPassword && anyone(needsOldSystem),
      "Some passwords can be checked only by the old system, and createPostern has no checkOldPassword.",
    ],
    [
      lacks("EMAIL_VERIFICATION") && lacks("PASSWORD") && anyone(hasOnlyAddress),
      "The application has no EMAIL_VERIFICATION rule, and some people have only an address.",
    ],
    ...PROVIDERS.map(({ id, name, method }): [boolean, string] => [
      lacks(method) && anyone((it) => it.identities.some(({ provider }) => provider === id)),
      `The application has no ${method} rule, so the imported ${name} identities cannot be used there.`,
    ]),
    [
      claims.username === "OFF" && anyone(({ username }) => username),
      "The application's claims.username is OFF, so its tokens do not carry the imported usernames.",
    ],
    [
      anyone((it) => it.groups.some(isUntold)),
      "The application's groups does not match every imported group, so its tokens leave some out.",
    ],
    [
      anyone((it) => Object.keys(it.attributes ?? {}).some((n) => !attributeClaims.includes(n))),
      "The application's attributeClaims does not name every imported attribute, so its tokens leave some out.",
    ],
  ];
  return gaps.filter(([isOpen]) => isOpen).map(([, warning]) => warning);
}

function needsOldSystem({ passwordHash = "" }: Person): boolean {
  const hash = readHash(passwordHash);
  return "scheme" in hash && hash.scheme === "old-system";
}
