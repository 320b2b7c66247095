// A view that runs as a user would start it, and Chromium to look at it.
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { findProgram } from '../../../src/lab/run/programs.js';
import { MAIN, start } from '../../support/cli.js';

const QUIET = ['gpu', 'quic', 'background-networking', 'component-update', 'sync'].map(
  (what) => `--disable-${what}`,
);

export const startView = (...args) => start(process.execPath, [MAIN, 'lab', 'view', ...args, '--json']);

/** The address that a view prints. It is ended with the test. */
export async function urlOf({ child, output, finished }) {
  onTestFinished(() => (child.kill(), finished.then(() => {})));
  await expect.poll(() => output.stdout || output.stderr).toContain('}');
  return new URL(JSON.parse(output.stdout).url);
}

export async function ask(url, path, body = undefined) {
  const response = await fetch(new URL(`/api/${path}`, url), {
    method: body ? 'POST' : 'GET',
    headers: { Authorization: `Bearer ${url.hash.slice(1)}` },
    body: JSON.stringify(body),
  });
  return response.json();
}

/** Gives the function that opens a page. An error, a policy violation or a request to elsewhere fails the test. */
export function useBrowser() {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: findProgram('chromium'), args: QUIET });
  });
  afterAll(() => browser?.close());
  return async (url) => {
    const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
    const faults = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
    page.on('request', (request) => new URL(request.url()).host !== url.host && faults.push(request.url()));
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    await page.goto(url.href);
    return page;
  };
}

export const textsOf = (page, selector) => expect.poll(() => page.locator(selector).allTextContents());
export const press = (page, name) => page.getByRole('button', { name }).click();
