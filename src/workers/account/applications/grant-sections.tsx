import { hasScopeFor, obtainableClaims } from "../../../directory/accounts/connections.ts";
import type { FamilySummary } from "../../../durable-objects/family.ts";
import type { Claim } from "../../../rules/claims.ts";
import { isIdentityScope, recipientScopeOf } from "../../../rules/scopes.ts";
import { type LiveStanding, realValues } from "../../../rules/standing.ts";
import { formOf } from "../../http/signed-in.ts";
import { Form } from "../../ui/components.tsx";
import { Icon } from "../../ui/icons.tsx";
import { Badge, Section } from "../../ui/workspace/blocks.tsx";
import { Choice, FormActions } from "../../ui/workspace/controls.tsx";
import { applicationPath } from "../navigation.ts";
import type { ApplicationPageRequest } from "../request.ts";

interface SharingProps {
  readonly request: ApplicationPageRequest;
  readonly standing: LiveStanding;
  readonly sessions: readonly FamilySummary[];
}

export function Sharing(props: SharingProps) {
  const { connection, words } = props.request;
  const asked = obtainableClaims(connection);
  if (asked.length === 0)
    return <Section title={words.sharing.title} lead={words.sharing.nothing} />;
  return (
    <Section title={words.sharing.title} lead={words.sharing.lead}>
      <Form
        {...formOf(props.request, applicationPath(connection, "/sharing"))}
        hidden={{ asked: asked.join(" ") }}
      >
        {asked.map((claim) => (
          <ClaimChoice {...props} claim={claim} />
        ))}
        <FormActions>{words.save}</FormActions>
      </Form>
    </Section>
  );
}

function ClaimChoice({ request, standing, sessions, claim }: SharingProps & { claim: Claim }) {
  const words = request.words.sharing;
  const { consent } = request.sharedWords;
  const requirement = request.connection.outline.claims[claim];
  // Each session speaks for the address that it signed in with, so there can be several.
  const proved = sessions.length > 0 ? sessions.map(({ email }) => email) : [undefined];
  const values = new Set(proved.flatMap((email) => realValues(standing, email)[claim] ?? []));
  const isAsked = hasScopeFor(request.connection, claim);
  const standIn = standing.placeholders[claim];
  const label = (
    <>
      {consent.claims[claim]}
      {requirement === "REQUIRED" && <Badge>{consent.required}</Badge>}
    </>
  );
  const hint = (
    <>
      {values.size > 0 ? <span class="value">{[...values].join(", ")}</span> : words.unset}
      <br />
      {!isAsked && words.notAsked}
      {isAsked && requirement === "REQUIRED" && words.required}
      {isAsked &&
        requirement === "SYNTHETIC" &&
        (standIn ? words.standIn(standIn) : consent.placeholder)}
    </>
  );
  return (
    <Choice
      name="share"
      value={claim}
      label={label}
      hint={hint}
      checked={standing.decisions[claim] === "GRANTED"}
    />
  );
}

/** The scopes and resources that an OpenID Connect client was granted. */
export function Permissions({
  request,
  keys,
}: {
  request: ApplicationPageRequest;
  keys: readonly string[];
}) {
  if (keys.length === 0) return null;
  const words = request.sharedWords.permissions;
  const wordingOf = (key: string) => {
    const [scope = "", resource = ""] = key.split(" ");
    const told = recipientScopeOf({ scope, resource });
    if (told)
      return (
        <>
          {words.recipient[told]} <code>{resource}</code>
        </>
      );
    if (isIdentityScope(scope)) return words.scopes[scope];
    return (
      <>
        {scope ? words.scope : words.resource} <code>{scope || resource}</code>
        {scope && resource && (
          <>
            {" · "}
            <code>{resource}</code>
          </>
        )}
      </>
    );
  };
  return (
    <Section title={request.words.sharing.permissions}>
      <ul class="allowed">
        {keys.map((key) => (
          <li>
            <Icon name="check" />
            <span>{wordingOf(key)}</span>
          </li>
        ))}
      </ul>
    </Section>
  );
}
