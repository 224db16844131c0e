import { listEndpoints } from "../../../directory/webhooks/endpoints.ts";
import { Empty, Row, Rows, Section } from "../../ui/workspace/blocks.tsx";
import { ActionLink } from "../../ui/workspace/controls.tsx";
import { tabHead } from "../applications/head.tsx";
import { type ApplicationPageRequest, applicationPath } from "../request.ts";
import { show } from "../show.tsx";
import { webhookPath } from "./request.ts";
import { nameEvents, StateBadge } from "./state.tsx";

export async function list(request: ApplicationPageRequest) {
  const { row, services, mayChange } = request;
  const endpoints = await listEndpoints(services.db, row);
  const create = mayChange && (
    <ActionLink href={applicationPath(row, "/webhooks/new")} icon="plus" look="main">
      New webhook
    </ActionLink>
  );
  const content = (
    <Section
      title="Webhooks"
      lead="Postern tells these endpoints when one of this application's users arrives, changes or leaves."
      actions={endpoints.length > 0 && create}
    >
      {endpoints.length === 0 ? (
        <Empty icon="globe" title="No webhooks yet" action={create}>
          Add one to keep your own records of users up to date.
        </Empty>
      ) : (
        <Rows>
          {endpoints.map((endpoint) => (
            <Row
              emblem="globe"
              title={endpoint.name}
              href={webhookPath(request, endpoint)}
              badges={<StateBadge row={row} endpoint={endpoint} />}
            >
              <code>{endpoint.url}</code> · {nameEvents(endpoint)}
            </Row>
          ))}
        </Rows>
      )}
    </Section>
  );
  return show(request, { ...tabHead(request, "/webhooks"), content });
}
