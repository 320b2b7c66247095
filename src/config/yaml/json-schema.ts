// JSON Schemas for editors, from the schemas that check the files. zod's own converter sees a value only
// after it has been spelled out, and so would refuse the short forms that people type.
import * as z from 'zod';

export interface JsonSchema {
  readonly properties?: Readonly<Record<string, JsonSchema>>;
  readonly [keyword: string]: unknown;
}

const forms = new WeakMap<z.core.$ZodType, () => JsonSchema>();

/** Says what may be typed for `schema`, where its parts do not show it. */
export function typedAs<Schema extends z.ZodType>(schema: Schema, form: () => JsonSchema): Schema {
  forms.set(schema, form);
  return schema;
}

export const anyOf = (...choices: JsonSchema[]): JsonSchema => ({ anyOf: choices });

export function listForm(item: z.ZodType): JsonSchema {
  const items = jsonSchemaOf(item);
  return anyOf({ type: 'array', items }, items);
}

export function shorthandForm(key: string, item: z.ZodType): JsonSchema {
  const whole = jsonSchemaOf(item);
  return anyOf(whole, whole.properties?.[key] ?? (whole.additionalProperties as JsonSchema));
}

/** A pattern for these words in any letter case, for which JSON Schema has no flag. */
export function anyCase(words: readonly string[]): string {
  const either = (letter: string) => `[${letter.toLowerCase()}${letter.toUpperCase()}]`;
  return `^(${words.join('|').replace(/[a-z]/gi, either).replaceAll('.', '\\.')})$`;
}

/** An editor offers the words of the `enum`. */
export function wordsForm(words: readonly string[]): JsonSchema {
  return anyOf({ enum: words }, { type: 'string', pattern: anyCase(words) });
}

export function integerForm(minimum: number, maximum: number): JsonSchema {
  return {
    description: `a whole number from ${minimum} to ${maximum}`,
    type: ['integer', 'string'],
    minimum,
    maximum,
    pattern: '^([0-9]+|0[xX][0-9a-fA-F]+)$',
  };
}

function mappingForm(shape: z.core.$ZodShape): JsonSchema {
  const required = Object.keys(shape).filter((key) => !z.safeParse(shape[key], undefined).success);
  // A key with no value counts as absent.
  const property = (key: string): JsonSchema => {
    const { description, default: preset, ...form } = jsonSchemaOf(shape[key]);
    return {
      description,
      default: preset,
      ...(required.includes(key) ? form : anyOf(form, { type: 'null' })),
    };
  };
  return {
    type: required.length > 0 ? 'object' : ['object', 'null'],
    properties: Object.fromEntries(Object.keys(shape).map((key) => [key, property(key)])),
    patternProperties: { '^x-': {} },
    additionalProperties: false,
    ...(required.length > 0 && { required }),
  };
}

/** Throws for a kind of schema that it does not know, so that a new one fails the build. */
export function jsonSchemaOf(schema: z.core.$ZodType): JsonSchema {
  const form = forms.get(schema);
  if (form) return form();
  const { def, parent } = (schema as z.core.$ZodTypes)._zod;
  // A refined schema is a copy of its parent.
  if (parent) return jsonSchemaOf(parent);
  switch (def.type) {
    case 'optional':
    case 'prefault':
      return jsonSchemaOf(def.innerType);
    case 'default': {
      const plain = typeof def.defaultValue !== 'object';
      return { ...jsonSchemaOf(def.innerType), ...(plain && { default: def.defaultValue }) };
    }
    case 'pipe':
      return jsonSchemaOf(def.in._zod.def.type === 'transform' ? def.out : def.in);
    case 'object':
      return mappingForm(def.shape);
    case 'record':
      return { type: 'object', additionalProperties: jsonSchemaOf(def.valueType) };
    case 'unknown':
      return {};
    default:
      throw new TypeError(`no JSON Schema is known for a zod ${def.type}; give one with typedAs`);
  }
}
