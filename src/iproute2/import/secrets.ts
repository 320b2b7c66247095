// Removes secrets from import messages, which quote the input.

const SECRET_WORDS = /\bsr\s+h|secret|passw|key-string|\w*(?:key|pass|hmac)\w*=/i;
const HERE_DOCUMENT = /\bsr\s+h.*<</;
const CONTINUED = /[\\|]\s*$/;

function mayHoldSecret(lines: readonly string[], line: number): boolean {
  let end = line;
  while (end < lines.length && CONTINUED.test(lines[end - 1])) end++;
  return SECRET_WORDS.test(lines.slice(line - 1, end).join(' ')) || HERE_DOCUMENT.test(lines[line - 2] ?? '');
}

/** The message for a line that cannot be used. */
export function withoutSecrets(message: string, text: string, line: number): string {
  const quotesInput = /"[^]*"|\$|`/.test(message);
  if (!quotesInput || !mayHoldSecret(text.split(/\r\n?|\n/), line)) return message;
  return (
    'this line cannot be used, and is not shown because it may hold a secret; ' +
    "an HMAC key is written as: echo 'SECRET' | ip sr hmac set ID sha256"
  );
}
