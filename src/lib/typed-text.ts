/** Characters that come along unseen when text is pasted: zero-width marks and soft hyphens. */
const INVISIBLE = /\p{Cf}/gu;
const SEPARATORS = /[\s\p{Pd}\u2212._·]/gu;

/** Normalizing a run of combining marks takes quadratic time. No code or address is this long. */
const MAX_TYPED_LENGTH = 1024;

/** Folds full-width forms to their plain ones, and drops what cannot be seen. */
export function tidy(text: string): string {
  if (text.length > MAX_TYPED_LENGTH) return text;
  return text.normalize("NFKC").replace(INVISIBLE, "").trim();
}

/** Writes the decimal digits of every script, such as Arabic or Devanagari, as 0 to 9. */
function withPlainDigits(text: string): string {
  return text.replace(/(?![0-9])\p{Nd}/gu, (digit) => {
    // Unicode gives each script's digits in order from zero, and some such runs adjoin.
    const point = digit.codePointAt(0) ?? 0;
    let start = point;
    while (/\p{Nd}/u.test(String.fromCodePoint(start - 1))) start--;
    return String((point - start) % 10);
  });
}

/** Tidies typed text that holds a number, in whichever script its digits are. */
export function readDigits(text: string): string {
  return text.length > MAX_TYPED_LENGTH ? text : withPlainDigits(tidy(text));
}

/**
 * Reads a typed code as it was meant: in upper case, without separators, and with O, I and L as
 * digits.
 */
export function readCode(text: string): string {
  return readDigits(text)
    .toUpperCase()
    .replace(SEPARATORS, "")
    .replace(/O/g, "0")
    .replace(/[IL]/g, "1");
}

/** Whether the text has no control characters, line breaks, direction overrides or lone surrogates. */
export function isPlainLine(text: string): boolean {
  return !/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\u202A-\u202E\u2066-\u2069]/u.test(text);
}

/** Whether the text shows anything, beyond spaces, fillers, the blank Braille cell and lone marks. */
export function hasVisibleText(text: string): boolean {
  return /[^\p{White_Space}\p{Default_Ignorable_Code_Point}\p{Cf}\p{M}\u2800\u{1D159}]/u.test(text);
}
