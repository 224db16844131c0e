/** One of the catalogues that come with the code, which has English for any other language. */
export function ownCatalogue<Texts>(catalogues: Record<"en" | "zh-CN", Texts>, tag: string): Texts {
  return catalogues[tag === "zh-CN" ? tag : "en"];
}

/**
 * The available language tag that serves a wanted one: itself, or else one with the same language
 * and script, so that `zh` finds `zh-CN` and `zh-TW` does not.
 */
export function matchLocale<Tag extends string>(
  wanted: string,
  available: readonly Tag[],
): Tag | undefined {
  const exact = available.find((tag) => tag.toLowerCase() === wanted.toLowerCase());
  if (exact || available.length === 0) return exact;
  const written = writtenLanguage(wanted);
  return written ? available.find((tag) => writtenLanguage(tag) === written) : undefined;
}

export function isLanguageTag(tag: string): boolean {
  return !tag.includes("_") && writtenLanguage(tag) !== undefined;
}

function writtenLanguage(tag: string): string | undefined {
  try {
    const { language, script } = new Intl.Locale(tag.replaceAll("_", "-")).maximize();
    return `${language}-${script}`;
  } catch {
    return undefined;
  }
}
