// Writes the JSON Schemas of router files and lab files, for editors.
import { mkdirSync, writeFileSync } from 'node:fs';
import { jsonSchemas } from '../../dist/lab/json-schemas.js';

const folder = new URL('../../dist/schemas/', import.meta.url);
mkdirSync(folder, { recursive: true });
for (const [kind, schema] of Object.entries(jsonSchemas()))
  writeFileSync(new URL(`${kind}.json`, folder), `${JSON.stringify(schema)}\n`);
