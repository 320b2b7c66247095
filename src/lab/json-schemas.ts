// The JSON Schemas that ship in dist/schemas/.
import { routerSchema } from '../config/router/schema.js';
import { anyOf, jsonSchemaOf, type JsonSchema } from '../config/yaml/json-schema.js';
import { IGPS, labSchema } from './plan/schema.js';

const DRAFT = 'http://json-schema.org/draft-07/schema#';

/** A scheme is laid over the file, which may have the keys that it lacks. */
function withNothingRequired(schema: JsonSchema): JsonSchema {
  const text = JSON.stringify(schema, (key, value: unknown) => (key === 'required' ? undefined : value));
  return JSON.parse(text) as JsonSchema;
}

export function jsonSchemas(): Record<'router' | 'lab', JsonSchema> {
  const router = jsonSchemaOf(routerSchema);
  const own = jsonSchemaOf(labSchema);
  // A lab leaves the keys of a protocol for its routers to check.
  const protocols = Object.entries(router.properties ?? {}).filter(([key]) =>
    IGPS.some((igp) => igp === key),
  );
  const lab = { ...own, properties: { ...own.properties, ...Object.fromEntries(protocols) } };
  const schemes = anyOf({ type: 'object', additionalProperties: withNothingRequired(lab) }, { type: 'null' });
  return {
    router: { $schema: DRAFT, title: 'srv6d router file', ...router, type: 'object' },
    lab: { $schema: DRAFT, title: 'srv6d lab file', ...lab, properties: { ...lab.properties, schemes } },
  };
}
