// Text and bytes inside XML and HTML.
const DIGITS = new TextEncoder().encode("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/");

/** As ASCII codes. */
export function base64(bytes: Uint8Array): Uint8Array {
  const out = new Uint8Array(4 * Math.ceil(bytes.length / 3));
  for (let i = 0, at = 0; i < bytes.length; i += 3) {
    const bits = (bytes[i] << 16) | ((bytes[i + 1] ?? 0) << 8) | (bytes[i + 2] ?? 0);
    out[at++] = DIGITS[bits >> 18];
    out[at++] = DIGITS[(bits >> 12) & 63];
    out[at++] = DIGITS[(bits >> 6) & 63];
    out[at++] = DIGITS[bits & 63];
  }
  return out.fill(61, out.length - ((3 - (bytes.length % 3)) % 3));
}

/** Text for XML or HTML content and attributes. Characters that XML forbids become U+FFFD. */
export function escapeMarkup(text: string): string {
  return text
    .replace(/[&<>"'\t\n\r]/g, (c) => `&#${c.charCodeAt(0)};`)
    .replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, "\ufffd");
}
