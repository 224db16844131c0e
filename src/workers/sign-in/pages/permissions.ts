import { isIdentityScope, type Permission, recipientScopeOf } from "../../../rules/scopes.ts";
import type { Section } from "../../ui/steps/step.ts";
import type { Text } from "../../ui/steps/text.ts";
import type { Screen } from "../screen.ts";

/** What an OpenID Connect client asks for, beside the claims, which have their own checkboxes. */
export function permissionSection(screen: Screen, permissions: readonly Permission[]): Section {
  return {
    kind: "section",
    title: screen.words.permissions.title(screen.applicationName),
    body: [{ kind: "checklist", items: permissions.map((it) => wordPermission(screen, it)) }],
  };
}

export function wordPermission(screen: Screen, { scope, resource = "" }: Permission): Text {
  const words = screen.words.permissions;
  if (scope === undefined) return [words.resource, " ", { kind: "code", text: resource }];
  const told = recipientScopeOf({ scope, resource });
  if (told) return [words.recipient[told], " ", { kind: "code", text: resource }];
  return isIdentityScope(scope)
    ? words.scopes[scope]
    : [words.scope, " ", { kind: "code", text: scope }];
}
