import * as z from "zod";
import { withinQuota } from "../../../directory/organizations/quotas.ts";
import {
  isReplayable,
  listDeliveries,
  receives,
  replayDelivery,
  sendTest,
  type WebhookDelivery,
} from "../../../directory/webhooks/deliveries.ts";
import { type Endpoint, overlapEndOf, whyDisabled } from "../../../directory/webhooks/endpoints.ts";
import { DELIVERY_STATUSES, TEST_EVENT } from "../../../rules/webhooks.ts";
import { formOf, pageRequestOf } from "../../http/signed-in.ts";
import { Facts, Form, Notice } from "../../ui/components.tsx";
import { Badge, Empty, Pager, Row, Rows, Section, Time } from "../../ui/workspace/blocks.tsx";
import { ActionLink } from "../../ui/workspace/controls.tsx";
import { headBelow } from "../applications/head.tsx";
import type { ApplicationPageRequest } from "../request.ts";
import { redirectWithOutcome, show } from "../show.tsx";
import { endpointIn, webhookPath } from "./request.ts";
import { nameEvents, StateBadge, WHY_DISABLED } from "./state.tsx";

const BADGES = {
  pending: <Badge tone="caution">Pending</Badge>,
  delivered: <Badge tone="good">Delivered</Badge>,
  failed: <Badge tone="bad">Failed</Badge>,
};

interface Shown {
  readonly request: ApplicationPageRequest;
  readonly endpoint: Endpoint;
}

export async function log(request: ApplicationPageRequest) {
  const { c, row, services, mayChange } = request;
  const endpoint = await endpointIn(request);
  const { data: status } = z.enum(DELIVERY_STATUSES).safeParse(c.req.query("status"));
  const wanted = { ...pageRequestOf(request), status };
  const { items, nextCursor } = await listDeliveries(services.db, endpoint, wanted);
  const pathTo = (page?: string) => webhookPath(request, endpoint, page);
  const reason = whyDisabled(row, endpoint);
  const actions = (
    <>
      <ActionLink href={status ? pathTo() : `${pathTo()}?status=failed`}>
        {status ? "Show all" : "Show failed"}
      </ActionLink>
      {mayChange && receives(row, endpoint, TEST_EVENT) && (
        <Form {...formOf(request, pathTo("/test"))}>
          <button type="submit" class="button small quiet">
            Send a test
          </button>
        </Form>
      )}
    </>
  );
  return show(request, {
    ...headBelow(request, "/webhooks", endpoint.name),
    isNarrow: false,
    badges: <StateBadge row={row} endpoint={endpoint} />,
    notice: reason && (
      <Notice tone="caution">
        {WHY_DISABLED[reason]} It is sent no events until it is enabled
        {mayChange && (
          <>
            {" "}
            in <a href={pathTo("/edit")}>its settings</a>
          </>
        )}
        .
      </Notice>
    ),
    content: (
      <>
        <Details request={request} endpoint={endpoint} />
        <Section title="Deliveries" actions={actions}>
          {items.length === 0 ? (
            <Empty icon="list" title={status ? `No ${status} deliveries` : "No deliveries yet"} />
          ) : (
            <Rows>
              {items.map((delivery) => (
                <DeliveryRow {...{ request, endpoint, delivery }} />
              ))}
            </Rows>
          )}
          <Pager url={c.req.url} nextCursor={nextCursor} />
        </Section>
      </>
    ),
  });
}

function Details({ request, endpoint }: Shown) {
  const overlapEnd = overlapEndOf(endpoint);
  const actions = request.mayChange && (
    <>
      <ActionLink href={webhookPath(request, endpoint, "/edit")}>Edit</ActionLink>
      <ActionLink href={webhookPath(request, endpoint, "/secret")}>Rotate secret</ActionLink>
      <ActionLink href={webhookPath(request, endpoint, "/delete")} icon="trash" look="danger">
        Delete
      </ActionLink>
    </>
  );
  const moments = [
    ["Created", endpoint.createdAt],
    ["Began to fail", endpoint.failingSince],
    ["Previous secret stops signing", overlapEnd],
  ] as const;
  return (
    <Section title="Details" actions={actions}>
      <Facts
        facts={[
          ["URL", <code>{endpoint.url}</code>],
          ["Events", nameEvents(endpoint)],
          ...moments.flatMap(([label, at]) => (at ? [[label, <Time at={at} />] as const] : [])),
        ]}
      />
    </Section>
  );
}

function DeliveryRow({ request, endpoint, delivery }: Shown & { delivery: WebhookDelivery }) {
  const { id, type, subject, at, status, attempts, lastResult, nextAttemptAt } = delivery;
  const isOffered =
    request.mayChange &&
    (status === "failed" || nextAttemptAt !== null) &&
    isReplayable(delivery) &&
    receives(request.row, endpoint, type);
  const action = isOffered && (
    <Form {...formOf(request, webhookPath(request, endpoint, `/deliveries/${id}/replay`))}>
      <button type="submit" class="button small quiet" aria-describedby={id}>
        Replay
      </button>
    </Form>
  );
  return (
    <Row title={type} badges={BADGES[status]} actions={action}>
      <Time at={at} /> · {attempts} {attempts === 1 ? "attempt" : "attempts"}
      {lastResult && `; ${lastResult}`}
      {nextAttemptAt !== null && (
        <>
          {" "}
          · Next attempt <Time at={nextAttemptAt} />
        </>
      )}
      <br />
      <code id={id}>{id}</code>
      {subject && (
        <>
          {" "}
          about <code>{subject}</code>
        </>
      )}
    </Row>
  );
}

export async function test(request: ApplicationPageRequest) {
  const endpoint = await endpointIn(request);
  await withinQuota(request, "deliveries", () => sendTest(request.services, request.row, endpoint));
  return redirectWithOutcome(request, webhookPath(request, endpoint), "deliveryQueued");
}

export async function replay(request: ApplicationPageRequest) {
  const { c, services, row: application } = request;
  const endpoint = await endpointIn(request);
  const requested = { application, endpoint, id: c.req.param("delivery") ?? "" };
  await withinQuota(request, "deliveries", () => replayDelivery(services, requested));
  return redirectWithOutcome(request, webhookPath(request, endpoint), "deliveryQueued");
}
