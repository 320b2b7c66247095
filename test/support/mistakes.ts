import { expect, test } from 'vitest';
import { ConfigError } from '../../src/index.js';

/** What `read` finds wrong with a file that it must refuse. */
export function findingsOf(read, content) {
  try {
    read(content);
  } catch (error) {
    if (error instanceof ConfigError) return error.findings;
    throw error;
  }
  throw new Error('the file was accepted');
}

/**
 * One test for each `[text, key, message]`. The text follows `head`, and must give that one finding and no
 * other: on the line marked `# here`, or else on the last.
 */
export function testMistakes(read, head, cases) {
  test.each(cases)('%j', (text, key, message) => {
    const lines = [...head, ...text.split('\n')];
    const line = lines.findIndex((typed) => typed.endsWith('# here')) + 1 || lines.length;
    expect(findingsOf(read, lines.join('\n'))).toMatchObject([
      { line, key, message: expect.stringMatching(message) },
    ]);
  });
}
