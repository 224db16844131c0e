import { ACCESS_KEY_OPERATIONS } from "./operations/access-keys.ts";
import { ACCOUNT_OPERATIONS } from "./operations/accounts.ts";
import { APPLICATION_OPERATIONS } from "./operations/applications.ts";
import { CONNECTOR_OPERATIONS } from "./operations/connectors.ts";
import { DOMAIN_OPERATIONS } from "./operations/domains.ts";
import { GROUP_OPERATIONS } from "./operations/groups.ts";
import { IMPORT_OPERATIONS } from "./operations/imports.ts";
import { MAINTENANCE_OPERATIONS } from "./operations/maintenance.ts";
import { MONITORING_OPERATIONS } from "./operations/monitoring.ts";
import { ORGANIZATION_OPERATIONS } from "./operations/organizations.ts";
import { REGISTRATION_OPERATIONS } from "./operations/registration.ts";
import { RESOURCE_OPERATIONS } from "./operations/resources.ts";
import { SECTOR_OPERATIONS } from "./operations/sectors.ts";
import { TEMPLATE_OPERATIONS } from "./operations/templates.ts";
import { TEST_TICKET_OPERATIONS } from "./operations/test-tickets.ts";
import { USER_OPERATIONS } from "./operations/users.ts";
import { WEBHOOK_OPERATIONS } from "./operations/webhooks.ts";

/**
 * Every route of the admin API, by its OpenAPI `operationId`. `app.ts` mounts this table, and
 * `openapi.ts` describes it in this order.
 */
export const ADMIN_OPERATIONS = {
  ...ORGANIZATION_OPERATIONS,
  ...SECTOR_OPERATIONS,
  ...TEMPLATE_OPERATIONS,
  ...APPLICATION_OPERATIONS,
  ...USER_OPERATIONS,
  ...IMPORT_OPERATIONS,
  ...RESOURCE_OPERATIONS,
  ...ACCOUNT_OPERATIONS,
  ...ACCESS_KEY_OPERATIONS,
  ...TEST_TICKET_OPERATIONS,
  ...WEBHOOK_OPERATIONS,
  ...CONNECTOR_OPERATIONS,
  ...DOMAIN_OPERATIONS,
  ...GROUP_OPERATIONS,
  ...REGISTRATION_OPERATIONS,
  ...MONITORING_OPERATIONS,
  ...MAINTENANCE_OPERATIONS,
};
