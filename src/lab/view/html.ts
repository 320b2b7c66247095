// The one HTML file, for the server and for a report. Names never become part of its markup.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { ReportData } from './model.js';

const asset = (name: string) => readFileSync(new URL(name, import.meta.url), 'utf8');
const hashOf = (text: string) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

/** Cytoscape adds a style sheet, which the policy would refuse, unless one has this id. */
const STYLE_ID = '__________cytoscape_stylesheet';

export function renderPage(report?: ReportData): { html: string; policy: string } {
  const [script, style] = [asset('page.js'), asset('style.css')];
  const policy = [
    "default-src 'none'",
    `script-src ${hashOf(script)}`,
    `style-src ${hashOf(style)}`,
    `connect-src ${report ? "'none'" : "'self'"}`,
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
    "require-trusted-types-for 'script'",
  ].join('; ');
  // Without a "<", no name can end the element.
  const data = JSON.stringify(report ?? null).replaceAll('<', '\\u003c');
  const html = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>srv6d</title>
<link rel="icon" href="data:,">
<style id="${STYLE_ID}">${style}</style>
</head>
<body>
<noscript>This page needs JavaScript.</noscript>
<script type="application/json" id="report">${data}</script>
<script>${script}</script>
</body>
</html>
`;
  return { html, policy };
}
