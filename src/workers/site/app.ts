import { toSeconds } from "../../lib/clock.ts";
import { CLIENT_ARCHIVE } from "../../management/templates/client-library.ts";
import { SITE_FILES_CACHED_FOR } from "../../rules/limits.ts";
import { pageSurface } from "../http/page-surface.tsx";
import { FAVICON_SVG } from "../ui/icons.tsx";
import clientArchive from "./postern-client.tgz.base64" with { type: "text" };

// The files that browsers and crawlers ask every site for, and the library for applications.

const CACHED = { "Cache-Control": `public, max-age=${toSeconds(SITE_FILES_CACHED_FOR)}` };

/** No page is worth indexing, and a crawler that opened one would start a sign-in. */
const ROBOTS = "User-agent: *\nAllow: /.well-known/\nAllow: /favicon.ico\nDisallow: /\n";

export const app = pageSurface();

app.get("/robots.txt", (c) => c.text(ROBOTS, 200, CACHED));

app.get("/favicon.ico", (c) => {
  const { logoUrl } = c.env.services.settings.brand;
  return logoUrl
    ? c.redirect(logoUrl)
    : c.body(FAVICON_SVG, 200, { ...CACHED, "Content-Type": "image/svg+xml" });
});

// `npm run pack-client` writes the archive. It is not cached, so that an upgrade shows at once.
app.get(`/${CLIENT_ARCHIVE}`, (c) =>
  c.body(Uint8Array.fromBase64(clientArchive), 200, { "Content-Type": "application/gzip" }),
);
