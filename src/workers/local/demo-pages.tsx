import type { PropsWithChildren } from "hono/jsx";
import type { AccessClaims } from "../../../client/src/index.ts";
import { messagesFor, relativeTime } from "../../i18n/catalogue.ts";
import { ENGLISH } from "../../i18n/languages.ts";
import { now } from "../../lib/clock.ts";
import { CLAIM_TABLE, CLAIMS, isAlwaysInView } from "../../rules/claims.ts";
import { Facts, Form, Heading, Notice } from "../ui/components.tsx";
import type { Page } from "../ui/layout.tsx";
import type { DemoState } from "./demo-state.ts";

const TITLE = "Postern demo";

export function welcomePage({ refusal }: DemoState, formToken: string): Page {
  return {
    title: TITLE,
    content: (
      <>
        <Heading title={TITLE} emblem="gate">
          A small application that signs you in through the Connect API. Use any address: the code
          lands in the local mailbox.
        </Heading>
        {refusal && (
          <Notice tone="bad">
            Postern answered <code>{refusal}</code>.
          </Notice>
        )}
        <Form action="/demo/sign-in" token={formToken}>
          <button type="submit" class="button">
            Sign in
          </button>
        </Form>
        <AnotherAddress formToken={formToken} />
      </>
    ),
  };
}

interface Session {
  readonly access: AccessClaims;
  readonly status: string;
  readonly state: DemoState;
  readonly formToken: string;
}

export function sessionPage({ access, status, state, formToken }: Session): Page {
  const isActive = status === "active";
  const title = isActive ? "You are signed in" : "This session has ended";
  const [family = "", generation] = access.tokenId.split(".");
  const labels = messagesFor(ENGLISH).consent.claims;
  const claims = CLAIMS.flatMap((claim) => {
    const value = access[CLAIM_TABLE[claim].connectName];
    if (value === undefined && !isAlwaysInView(claim)) return [];
    return [[labels[claim], value ?? <span class="hint">not shared</span>] as const];
  });
  const Action = ({
    path,
    isMain,
    children,
  }: PropsWithChildren<{ path: string; isMain?: boolean }>) => (
    <Form action={`/demo/${path}`} token={formToken}>
      <button type="submit" class={isMain ? "button" : "button quiet"}>
        {children}
      </button>
    </Form>
  );
  return {
    title: `${title} · ${TITLE}`,
    isWide: true,
    content: (
      <>
        <Heading title={title} emblem={isActive ? "check" : "alert"}>
          These claims come from your access token, verified with the key from <code>/info</code>.
        </Heading>
        <Outcome {...state} />
        <Facts
          facts={[
            ["Subject", <code>{access.subject}</code>],
            ...claims,
            ["Access token expires", relativeTime(ENGLISH, access.expiresAt.getTime() - now())],
            ["Token family", <code>{`${family.slice(0, 8)}…, generation ${generation}`}</code>],
            ["Session", <span class={isActive ? "badge" : "badge bad"}>{status}</span>],
          ]}
        />
        <div class="row">
          <Action path="refresh" isMain={isActive}>
            Refresh
          </Action>
          {state.spentToken && <Action path="replay">Replay the old token</Action>}
          <Action path="sign-out" isMain={!isActive}>
            {isActive ? "Sign out" : "Start again"}
          </Action>
        </div>
        <AnotherAddress formToken={formToken} />
      </>
    ),
  };
}

function AnotherAddress({ formToken }: { formToken: string }) {
  return (
    <Form action="/demo/sign-in?account=another" token={formToken}>
      <button type="submit" class="link">
        Try another address
      </button>
    </Form>
  );
}

function Outcome({ action, refusal }: DemoState) {
  if (refusal) {
    const isReuse = refusal.endsWith("RefreshTokenFamilyCompromised");
    return (
      <Notice tone="bad">
        <code>/refresh</code> answered <code>{refusal}</code>.{" "}
        {isReuse &&
          "A spent token came back, so Postern revoked its whole family. The newest token is now refused too."}
      </Notice>
    );
  }
  return (
    <Notice tone="good">
      {action === "sign-in"
        ? "Next, refresh. Each refresh token works once, and is traded for the next."
        : "Refreshed: the old token is spent. Now replay it, as a thief who had copied it would."}
    </Notice>
  );
}
